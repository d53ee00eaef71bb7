from apps.einvoice.models.carriers import CardType, Carrier, CarrierState, LinkedCard
from apps.einvoice.models.changes import Change, ChangeKind, ChangeState
from apps.einvoice.models.connection import Connection, ConnectionState, Profile
from apps.einvoice.models.invoices import (
    Draw,
    Invoice,
    InvoiceItem,
    InvoiceState,
    Outcome,
    Prize,
    Source,
)

__all__ = [
    "CardType",
    "Carrier",
    "CarrierState",
    "Change",
    "ChangeKind",
    "ChangeState",
    "Connection",
    "ConnectionState",
    "Draw",
    "Invoice",
    "InvoiceItem",
    "InvoiceState",
    "LinkedCard",
    "Outcome",
    "Prize",
    "Profile",
    "Source",
]
