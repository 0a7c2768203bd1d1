"""Matching, bounds, the core and pricing rules: arrays in, arrays out."""
