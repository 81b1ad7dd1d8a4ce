"""Running one job over many cases."""
