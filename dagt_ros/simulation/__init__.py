"""Simulated bases and laser scanners. No driver imports them."""
