"""Fit, then forecast the wheel unloadings and the orbit."""
