"""Plays core banking: payers pay, and statements follow."""
