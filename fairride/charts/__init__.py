"""Matplotlib charts and map layouts, for notebooks, the report and image files."""
