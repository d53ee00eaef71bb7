"""JCIC's packages and replies, and what is inside them. No Django, I/O or clock."""

from apps.consents.formats import packages, replies

FORMATS = [packages.FORMAT, replies.FORMAT]
