"""Built-in examples. Their data are simulated when they are written out."""
