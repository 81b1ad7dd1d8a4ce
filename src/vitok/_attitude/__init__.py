"""The attitude jobs. They take objects, return results and touch no file."""
