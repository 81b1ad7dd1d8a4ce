"""Determine an orbit from tracking data."""
