"""Stations, signal paths, media, and one module for each kind of measurement."""
