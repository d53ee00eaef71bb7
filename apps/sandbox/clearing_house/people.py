"""Fictional payers, whose numbers are made to pass their checks."""

from typing import Any

from apps.sandbox.clearing_house.house import OTHER_BANK
from apps.taiwan.identifiers import is_valid


def payer(n: int, *, prefix: str, bank: str = OTHER_BANK) -> dict[str, Any]:
    """The same one for the same number."""
    id_number = next(filter(is_valid, (f"Y1{n:07d}{check}" for check in range(10))))
    return {
        "payer_id": id_number,
        "payer_bank": bank,
        "payer_account": f"880{n:09d}",
        "user_number": f"{prefix}{n:05d}",
    }
