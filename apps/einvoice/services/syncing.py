"""Fetching a carrier's invoices. Each step commits, so a sync goes on where it stopped."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.einvoice.client import Client, NoAnswerError, PlatformError, RefusalError, codes
from apps.einvoice.client.replies import LinkedCarrier
from apps.einvoice.formats import periods
from apps.einvoice.models import Carrier, CarrierState, Draw, Invoice, LinkedCard
from apps.einvoice.models.invoices import IN_THE_DRAW
from apps.einvoice.selectors.carriers import due_for_sync, is_connected
from apps.einvoice.services import prizes, recording
from apps.einvoice.services.connection import calling
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.transport.routes import BACK_OFF

MONTHS = 8
EVERY = timedelta(days=1)
TURN_SECONDS = 20

_RECENT_MONTHS = 2
_CERTAIN_MONTHS = 6
_OLDER_MONTHS_EVERY = timedelta(days=7)
_DETAILS_AWAITED = timedelta(days=14)
_PAUSING = (codes.WRONG_CODE, codes.BLACKLISTED)


def working_on(carrier_id: UUID) -> AbstractContextManager[bool]:
    """One worker at a time speaks for a carrier, so that a list never overtakes a change."""
    return try_lock(f"carrier:{carrier_id}")


@bank_task
def sync_carrier(carrier_id: UUID) -> None:
    if _take_turn(carrier_id, until=time.monotonic() + TURN_SECONDS):
        sync_carrier.enqueue(carrier_id)


@bank_task
def sync_what_is_due() -> None:
    """On one thread for the whole bank, so that the other services keep theirs."""
    until, has_more = time.monotonic() + TURN_SECONDS, False
    with try_lock("einvoice-sync") as acquired:
        for carrier_id in due_for_sync().values_list("pk", flat=True)[:500] if acquired else ():
            if has_more := _take_turn(carrier_id, until=until) or time.monotonic() > until:
                break
    if has_more:
        sync_what_is_due.enqueue()


def ask_for_sync(carrier: Carrier) -> None:
    carrier.sync_asked_at = carrier.sync_due_at = now = timezone.now()
    Carrier.objects.filter(pk=carrier.pk).update(sync_asked_at=now, sync_due_at=now)
    sync_carrier.enqueue(carrier.pk)


@transaction.atomic
def record_cards(carrier: Carrier, cards: list[LinkedCarrier]) -> None:
    if Carrier.objects.filter(pk=carrier.pk).select_for_update(no_key=True).first():
        carrier.cards.all().delete()
        LinkedCard.objects.bulk_create(
            LinkedCard(
                carrier=carrier, card_type=c.card_type[:20], number=c.card_number, name=c.name
            )
            for c in cards
        )


def _take_turn(carrier_id: UUID, *, until: float) -> bool:
    """Returns whether work is left: time ran out, or another sync was asked for meanwhile."""
    with working_on(carrier_id) as acquired, suppress(Carrier.DoesNotExist):
        if not (acquired and is_connected()):
            return False
        carrier = due_for_sync().get(pk=carrier_id)
        try:
            with calling(customer_id=carrier.customer_id) as client:
                if any(time.monotonic() > until for _step in _steps(carrier, client)):
                    return True
        except PlatformError as error:
            _record_failure(carrier, error)
        else:
            now = timezone.now()
            row = Carrier.objects.filter(pk=carrier.pk)
            row.update(synced_at=now, failures=0, trouble=None)
            as_asked = row.filter(sync_asked_at=carrier.sync_asked_at)
            return not as_asked.update(sync_due_at=now + EVERY)
    return False


def _steps(carrier: Carrier, client: Client) -> Iterator[None]:
    today = timezone.localdate()
    months = list(periods.months_between(periods.month_after(today, 1 - MONTHS), today))
    kept = {f"{first:%Y-%m}" for first, _last in months}
    for age, (first, last) in enumerate(reversed(months)):
        if not _is_due(carrier, first, last, age):
            continue
        started = timezone.now()
        try:
            _sync_month(carrier, client, first, last)
        except RefusalError as error:
            # How far back the platform goes has changed over the years.
            if age < _CERTAIN_MONTHS or error.code != codes.BAD_PARAMETER:
                raise
        stamps = carrier.listed | {f"{first:%Y-%m}": started.isoformat()}
        carrier.listed = {month: at for month, at in stamps.items() if month in kept}
        Carrier.objects.filter(pk=carrier.pk).update(listed=carrier.listed)
        yield
    for invoice in carrier.invoices.filter(due_at__lte=timezone.now()).order_by("-issue_date"):
        _fetch_details(carrier, client, invoice)
        yield
    record_cards(carrier, client.linked_carriers(carrier.credentials))


def _is_due(carrier: Carrier, first: date, last: date, age: int) -> bool:
    """Old months are listed again too, since an invoice can be voided or donated much later."""
    if (stamp := carrier.listed.get(f"{first:%Y-%m}")) is None:
        return True
    fresh_for = EVERY / 2 if age < _RECENT_MONTHS else _OLDER_MONTHS_EVERY
    if datetime.fromisoformat(stamp) < max(carrier.sync_asked_at, timezone.now() - fresh_for):
        return True
    return _entered(carrier, first, last).filter(is_cloud_checked=False).exists()


def _sync_month(carrier: Carrier, client: Client, first: date, last: date) -> None:
    reports = client.carrier_invoices(carrier.credentials, first, last)
    _record_proof(carrier)
    unseen = carrier.invoices.filter(issue_date__range=(first, last), is_listed=True).in_bulk()
    if reports:
        recorded = recording.record_reports(
            customer_id=carrier.customer_id, reports=reports, carrier=carrier
        )
        for pk in recorded.known_ids:
            unseen.pop(pk, None)
    for invoice in unseen.values():
        _ask_why_it_is_gone(client, invoice)
    if reports and (entered := _entered(carrier, first, last)).exists():
        winners = client.carrier_invoices(carrier.credentials, first, last, only_winning=True)
        prizes.record_cloud_check(entered, winning=[report.number for report in winners])


def _ask_why_it_is_gone(client: Client, invoice: Invoice) -> None:
    """The specification does not say that a void invoice stays in the list."""
    if invoice.is_masked:
        return
    with suppress(RefusalError):  # It is asked again with the next list.
        header = client.invoice_header(invoice.number, invoice.issue_date)
        recording.record_answer(invoice=invoice, report=header, is_listed=False)


def _entered(carrier: Carrier, first: date, last: date) -> QuerySet[Invoice]:
    """Those that were in a draw before today: on its own day, cloud prizes may not be out."""
    yesterday = timezone.localdate() - timedelta(days=1)
    past = Draw.objects.filter(period__lte=periods.latest_drawn(yesterday))
    month = carrier.invoices.filter(issue_date__range=(first, last), is_listed=True)
    return month.filter(IN_THE_DRAW, period__in=past.values("period"))


def _fetch_details(carrier: Carrier, client: Client, invoice: Invoice) -> None:
    row, tomorrow = Invoice.objects.filter(pk=invoice.pk), timezone.now() + EVERY / 2
    is_awaited = timezone.localdate() - invoice.issue_date < _DETAILS_AWAITED
    next_try = tomorrow if is_awaited else None
    try:
        report = client.carrier_invoice_detail(
            carrier.credentials, invoice.number, invoice.issue_date
        )
    except RefusalError as error:
        if error.code in (*_PAUSING, codes.SUSPENDED, codes.BAD_SIGNATURE):
            raise
        row.update(due_at=next_try, trouble=error.reason)
    except NoAnswerError:
        if carrier.failures:  # It may be this invoice's fault, which must not hold up the others.
            row.update(due_at=tomorrow)
        raise
    else:
        due_at = next_try if report.items is None else None
        recording.record_answer(invoice=invoice, report=report, due_at=due_at, trouble=None)


@transaction.atomic
def _record_proof(carrier: Carrier) -> None:
    if carrier.state == CarrierState.CHECKING and (current := _with_the_same_code(carrier)):
        if current.state == CarrierState.CHECKING:
            note = Phrase("The platform accepts the verification code.")
            current.move_to(CarrierState.ACTIVE, by=SYSTEM, note=note)
        carrier.state = CarrierState.ACTIVE


@transaction.atomic
def _record_failure(carrier: Carrier, error: PlatformError) -> None:
    if (current := _with_the_same_code(carrier)) is None or error.code == codes.SUSPENDED:
        return
    if error.code in _PAUSING and current.can_move_to(CarrierState.PAUSED):
        current.move_to(CarrierState.PAUSED, by=SYSTEM, note=error.reason, trouble=error.reason)
        return
    failures = min(current.failures + 1, len(BACK_OFF))
    Carrier.objects.filter(pk=carrier.pk).update(
        trouble=error.reason, failures=failures, sync_due_at=timezone.now() + BACK_OFF[failures - 1]
    )


def _with_the_same_code(carrier: Carrier) -> Carrier | None:
    """What was learnt with one code says nothing of another that was entered meanwhile."""
    current = Carrier.objects.filter(pk=carrier.pk).select_for_update(no_key=True).first()
    return current if current and current.verification_code == carrier.verification_code else None
