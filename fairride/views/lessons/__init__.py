"""Short lessons for the terminal. Every number in them comes from the engine."""
