"""Run a command over a grid, random draws or many scenarios."""
