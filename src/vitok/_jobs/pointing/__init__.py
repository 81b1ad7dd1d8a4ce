"""Simulate attitude control."""
