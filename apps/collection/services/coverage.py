"""The released home of `statement_days`."""

from apps.collection.services.statement_days import Coverage, opening_warnings

__all__ = ["Coverage", "opening_warnings"]
