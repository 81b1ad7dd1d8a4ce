"""List passes, pointing tables and observing plans."""
