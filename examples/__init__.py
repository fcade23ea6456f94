"""Synthetic and published example data."""
