"""Checks of every list, operation and format at once, on the demo's data."""
