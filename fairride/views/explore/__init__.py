"""The data from which the report's page draws any day, and any traveler."""
