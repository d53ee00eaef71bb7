"""The name under which `change_kinds` was released."""

from apps.einvoice.services.change_kinds import PROCEDURES, Procedure

__all__ = ["PROCEDURES", "Procedure"]
