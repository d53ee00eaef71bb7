"""Financial institution codes: three digits for a bank, seven for one of its branches."""

from apps.taiwan.typed import parse_digits


def parse_bank_code(text: str) -> str:
    return parse_digits(text, width=3)


def parse_branch_code(text: str) -> str:
    # The last digit is an unofficial check digit that head offices fail, so it is not checked.
    return parse_digits(text, width=7)
