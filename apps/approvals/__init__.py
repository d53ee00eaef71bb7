"""Maker-checker, for every service."""
