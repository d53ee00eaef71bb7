"""Signing in, and what a bank admin manages: merchants, users, keys and the calendar."""
