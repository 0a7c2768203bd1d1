"""Stable, fairly priced peer-to-peer ride-sharing on congested roads."""
