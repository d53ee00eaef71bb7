from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from apps.einvoice.models import (
    Carrier,
    Change,
    ChangeKind,
    ChangeState,
    Connection,
    ConnectionState,
)
from apps.einvoice.models.carriers import SYNCED
from apps.einvoice.models.changes import OPEN
from apps.tenancy.scope import current_bank_id
from apps.vault.keys import keyed_hash


def barcode_hash(barcode: str) -> str:
    return keyed_hash("mobile-barcode", current_bank_id(), barcode.upper())


def phone_hash(phone: str) -> str:
    return keyed_hash("carrier-phone", current_bank_id(), phone)


def carriers() -> QuerySet[Carrier]:
    return Carrier.objects.select_related("customer")


def with_barcode(barcode: str) -> QuerySet[Carrier]:
    return carriers().filter(barcode_hash=barcode_hash(barcode))


def changes() -> QuerySet[Change]:
    return Change.objects.select_related("customer", "carrier", "invoice")


def open_changes() -> QuerySet[Change]:
    return changes().filter(state__in=OPEN)


def is_connected() -> bool:
    return Connection.objects.filter(state=ConnectionState.ACTIVE).exists()


def due_for_sync() -> QuerySet[Carrier]:
    """Not while it is in doubt which of two codes holds: the wrong one would pause the carrier."""
    in_doubt = Change.objects.filter(
        carrier=OuterRef("pk"),
        kind=ChangeKind.CHANGE_CODE,
        state__in=[ChangeState.SENDING, ChangeState.UNCONFIRMED],
    )
    due = Carrier.objects.filter(state__in=SYNCED, sync_due_at__lte=timezone.now())
    return due.exclude(Exists(in_doubt)).order_by("sync_due_at")


def due_changes() -> QuerySet[Change]:
    return open_changes().filter(due_at__lte=timezone.now()).order_by("id")
