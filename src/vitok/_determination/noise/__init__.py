"""Process noise, measurement noise and undeclared manoeuvres, and the covariance that follows."""
