"""Find statistics over all possible passes."""
