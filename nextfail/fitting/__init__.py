"""Fits models to a sample, averages them, and computes predictions and bounds from them."""
