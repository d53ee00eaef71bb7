"""Plays JCIC."""
