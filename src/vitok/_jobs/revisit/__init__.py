"""Find the gaps between looks at a latitude."""
