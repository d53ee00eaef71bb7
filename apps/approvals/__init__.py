"""Maker-checker for every service's work, and a second admin for changes of settings."""
