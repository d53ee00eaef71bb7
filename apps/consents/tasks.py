"""Everything that is due is found in the tables, so a lost task only delays it."""

import time
from datetime import timedelta

from django.db.models import Exists, OuterRef
from django.utils import timezone

from apps.consents import ocr, selectors
from apps.consents.models import Consent, Kind, Package, Reply, State
from apps.consents.services import replies, review, scanning, sending, trust
from apps.tenancy.background import periodic
from apps.tenancy.locks import try_lock
from apps.transport.models import Delivery, DeliveryState

_OCR_TURN_SECONDS = 30


@periodic(every=timedelta(seconds=10))
def follow_up() -> None:
    for consent in Consent.objects.filter(state=State.RETRYING, retry_at__lte=timezone.now())[:100]:
        sending.retry_if_due(consent)
    for consent in Consent.objects.filter(state=State.QUEUED, withdrawn_at__isnull=False):
        review.finish_withdrawal(consent)
    # Its reply came while it was still being sent, and then the sending broke off.
    in_doubt = Delivery.objects.filter(state=DeliveryState.UNCONFIRMED).values("file")
    answered = Exists(Reply.objects.filter(package=OuterRef("pk")))
    for package in Package.objects.filter(answered, file__in=in_doubt):
        replies.confirm_arrival(package)


@periodic(every=timedelta(minutes=5))
def alert_when_overdue() -> None:
    for consent in Consent.objects.filter(selectors.current_clock().overdue, alerted_at=None):
        sending.raise_alert(consent)


@periodic(every=timedelta(minutes=1))
def fetch_revocation_lists() -> None:
    trust.fetch_due_lists()


@periodic(every=timedelta(seconds=10))
def read_scans() -> None:
    """Takes several seconds a page, so it has one thread for a bank, and a turn at a time."""
    if not ocr.is_installed():
        return
    unread = selectors.all_consents().filter(
        state=State.PENDING, kind=Kind.PAPER, ocr_doubts__isnull=True
    )
    end_of_turn = time.monotonic() + _OCR_TURN_SECONDS
    with try_lock("consent-ocr") as acquired:
        while acquired and time.monotonic() < end_of_turn and (consent := unread.first()):
            scanning.read_with_ocr(consent)
