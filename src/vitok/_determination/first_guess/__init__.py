"""From no orbit, or a poor one, to one that is close to all the data."""
