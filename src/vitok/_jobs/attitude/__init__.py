"""Reconstruct attitude from gyros and magnetometers."""
