"""Predict the next failures of a life test."""
