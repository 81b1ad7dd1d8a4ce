"""What an orbit is, however it was given, and flying it on."""
