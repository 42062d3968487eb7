"""The prediction service: the one place where the store meets the mathematics."""
