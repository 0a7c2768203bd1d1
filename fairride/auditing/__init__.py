"""Whether a saved run's records are true."""
