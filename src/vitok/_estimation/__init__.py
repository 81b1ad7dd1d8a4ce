"""The least-squares solver that every fit shares."""
