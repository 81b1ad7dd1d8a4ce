"""Propagate an orbit."""
