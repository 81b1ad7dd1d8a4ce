"""The public names that belong to no job: orbits, frames and files, with no scenario."""
