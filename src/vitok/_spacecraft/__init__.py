"""What is known of the spacecraft itself."""
