"""Consents for the Joint Credit Information Center (JCIC)."""
