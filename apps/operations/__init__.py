"""Keeping the portal well: verification, diagnosis, alerts, retention, keys and recovery."""
