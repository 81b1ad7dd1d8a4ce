"""Write simulated tracking and telemetry."""
