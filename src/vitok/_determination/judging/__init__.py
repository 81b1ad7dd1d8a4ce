"""Whether a fit can be trusted, and which mistake is to blame if it cannot."""
