"""Find when an orbit comes down, and whether the 5-year and 25-year rules hold."""
