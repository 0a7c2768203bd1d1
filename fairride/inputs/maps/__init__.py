"""OpenStreetMap extracts, and places that are given by their coordinates."""
