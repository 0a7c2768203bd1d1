"""Matplotlib charts, for the report and as image files."""
