"""Predict magnitudes, or fit the surface to measured ones."""
