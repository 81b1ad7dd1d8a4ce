"""One module for each file format, and one reader for users' tables."""
