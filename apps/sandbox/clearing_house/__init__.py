"""Plays the clearing house and the other bank."""
