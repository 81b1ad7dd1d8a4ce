"""Fitting an orbit to tracking data, which several jobs do."""
