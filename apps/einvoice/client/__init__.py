"""A client for the Ministry of Finance's e-invoice platform. No Django, and no default address."""

from apps.einvoice.client.calls import Barcode, Client, HandOff, PrizeAccount
from apps.einvoice.client.errors import (
    BusyError,
    NoAnswerError,
    NotSentError,
    PlatformError,
    RefusalError,
)
from apps.einvoice.client.methods import CURRENT, LEGACY, PROFILES
from apps.einvoice.client.session import Session

__all__ = [
    "CURRENT",
    "LEGACY",
    "PROFILES",
    "Barcode",
    "BusyError",
    "Client",
    "HandOff",
    "NoAnswerError",
    "NotSentError",
    "PlatformError",
    "PrizeAccount",
    "RefusalError",
    "Session",
]
