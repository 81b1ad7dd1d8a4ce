"""Simulating attitude control."""
