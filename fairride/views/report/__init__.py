"""A run as one HTML page, and the data from which it draws any day and any traveler."""
