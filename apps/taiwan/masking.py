"""Hiding personal data from a passing glance."""


def mask(value: str) -> str:
    """Keep enough of both ends to tell two numbers apart: `A123456789` becomes `A12****789`."""
    shown = min(3, len(value) // 3)
    return value[:shown] + "*" * (len(value) - 2 * shown) + value[len(value) - shown :]
