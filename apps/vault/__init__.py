"""Encryption at rest, with keys that can be rotated."""
