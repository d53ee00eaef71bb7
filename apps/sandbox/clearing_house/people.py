"""Fictional payers, whose numbers are made to pass their checks."""

from typing import Any

from apps.ach.formats.debits import Transfer
from apps.ach.formats.field_rules import ACCOUNT_WIDTH
from apps.sandbox.clearing_house.house import OTHER_BANK
from apps.taiwan.identifiers import is_valid

OUTSIDER = "00000504"


def payer(n: int, *, prefix: str, bank: str = OTHER_BANK) -> dict[str, Any]:
    """The same one for the same number."""
    id_number = next(filter(is_valid, (f"Y1{n:07d}{check}" for check in range(10))))
    return {
        "payer_id": id_number,
        "payer_bank": bank,
        "payer_account": f"880{n:09d}",
        "user_number": f"{prefix}{n:05d}",
    }


def inward_debit(n: int, *, amount: int, bank: str) -> Transfer:
    """The other bank's insurer collects a premium from payer `n`, who banks with `bank`."""
    who = payer(n, prefix="P", bank=bank)
    who["payer_account"] = who["payer_account"].zfill(ACCOUNT_WIDTH)
    return Transfer(
        "704", 0, OTHER_BANK, "7700001".zfill(ACCOUNT_WIDTH), OUTSIDER, amount=amount, **who
    )
