"""Calibrate magnetometers."""
