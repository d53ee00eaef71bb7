"""Erasing what a customer bought long ago. No money moved, so nothing need stay."""

from datetime import datetime

from django.db.models import Exists, OuterRef
from django.utils import timezone

from apps.audit.models import Event
from apps.einvoice.models import Carrier, Change, Invoice
from apps.einvoice.models.carriers import SYNCED
from apps.einvoice.models.changes import OPEN
from apps.einvoice.services import carriers, prizes
from apps.tenancy.actors import SYSTEM


def invoices_and_idle_carriers(before: datetime) -> int:
    """A carrier that still syncs is in force, and stays."""
    prizes.lock_invoices()
    Change.objects.exclude(state__in=OPEN).filter(created_at__lt=before).delete()
    _rows, by_model = Invoice.objects.filter(issue_date__lt=timezone.localdate(before)).delete()
    later = Event.objects.filter(subject_id=OuterRef("pk"), created_at__gte=before)
    idle = list(Carrier.objects.exclude(state__in=SYNCED).exclude(Exists(later)))
    for carrier in idle:
        carriers.remove_carrier(carrier=carrier, by=SYSTEM)
    return by_model.get(Invoice._meta.label, 0) + len(idle)
