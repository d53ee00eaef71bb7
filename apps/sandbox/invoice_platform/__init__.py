"""Plays the Ministry of Finance's e-invoice platform."""
