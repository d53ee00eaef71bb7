"""What an invoice number wins."""

from collections.abc import Mapping
from dataclasses import dataclass

# A first-prize number pays by how many of its last digits match.
_BY_DIGITS = {8: "first", 7: "second", 6: "third", 5: "fourth", 4: "fifth", 3: "sixth"}
TIERS = ("special", "grand", *_BY_DIGITS.values())
TAIL = 3


@dataclass(frozen=True, kw_only=True)
class WinningNumbers:
    """`special` is 特別獎 and `grand` is 特獎. `amounts` are NT$, by tier."""

    period: str
    special: list[str]
    grand: list[str]
    first: list[str]
    extra_sixth: list[str]
    amounts: Mapping[str, int]

    @property
    def tails(self) -> set[str]:
        """No number wins anything unless it ends in one of these."""
        return {n[-TAIL:] for n in (*self.special, *self.grand, *self.first, *self.extra_sixth)}

    def tier_of(self, invoice_number: str) -> str | None:
        """The highest prize only. Cloud-only prizes are not in the list, and so never found."""
        digits = invoice_number[-8:]
        if digits in self.special:
            return "special"
        if digits in self.grand:
            return "grand"
        for length, tier in _BY_DIGITS.items():
            if any(number.endswith(digits[-length:]) for number in self.first):
                return tier
        return "sixth" if digits[-TAIL:] in self.extra_sixth else None
