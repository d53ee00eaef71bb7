"""Plays JCIC and its reviewers, a certificate authority, and a customer's card."""
