"""Fetching a carrier's invoices. Each step commits, so a sync goes on where it stopped."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.einvoice.client import (
    BusyError,
    Client,
    NoAnswerError,
    NotSentError,
    PlatformError,
    RefusalError,
    codes,
)
from apps.einvoice.client.replies import LinkedCarrier
from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import Report
from apps.einvoice.models import Carrier, CarrierState, Draw, Invoice, LinkedCard
from apps.einvoice.models.invoices import IN_A_LIST, IN_THE_DRAW
from apps.einvoice.selectors.carriers import due_for_sync, is_connected
from apps.einvoice.services import confirming, prizes, recording
from apps.einvoice.services.connection import TURN_SECONDS, calling
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.transport.routes import BACK_OFF

MONTHS = 8
EVERY = timedelta(days=1)

_RECENT_MONTHS = 2
_CERTAIN_MONTHS = 6
_OLDER_MONTHS_EVERY = timedelta(days=7)
_DETAILS_AWAITED = timedelta(days=14)
_PAUSING = (codes.WRONG_CODE, codes.BLACKLISTED)
_STOPPING = (*_PAUSING, codes.SUSPENDED)
_LIST, _DETAILS = "list", "details"
_MOST_FAILED_DETAILS = 5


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
            return not _finish(carrier)
    return False


def _steps(carrier: Carrier, client: Client) -> Iterator[None]:
    for age, (first, last) in enumerate(reversed(_months())):
        if _is_due(carrier, first, last, age):
            with _step(carrier, f"{_LIST} {first:%Y-%m}"):
                _sync_month(carrier, client, first, last, age)
            yield
    due = carrier.invoices.filter(IN_A_LIST, is_stale=False, due_at__lte=timezone.now())
    # Those that failed before go last, so that giving up still leaves the others fetched.
    for invoice in sorted(due.order_by("-issue_date"), key=lambda i: i.trouble is not None):
        name = f"{_DETAILS} {invoice.pk}"
        failed = [step for step in _failures(carrier) if step.startswith(_DETAILS)]
        if name not in failed and len(failed) < _MOST_FAILED_DETAILS:
            with _step(carrier, name):
                _fetch_details(carrier, client, invoice)
            yield
    with _step(carrier, "cards"):
        record_cards(carrier, client.linked_carriers(carrier.credentials))


@contextmanager
def _step(carrier: Carrier, name: str) -> Iterator[None]:
    """A failure is noted and the sync goes on, unless every other call would meet it too."""
    try:
        yield
    except PlatformError as error:
        is_busy = isinstance(error, BusyError)
        is_cut_off = isinstance(error, NotSentError) and not is_busy
        if error.code in _STOPPING or is_cut_off or (is_busy and name.startswith(_LIST)):
            raise
        failure = {"at": timezone.now().isoformat(), "reason": error.reason.to_json()}
        steps = carrier.failed_steps | {name: failure}
    else:
        steps = {step: failure for step, failure in carrier.failed_steps.items() if step != name}
    if steps != carrier.failed_steps:
        carrier.failed_steps = steps
        Carrier.objects.filter(pk=carrier.pk).update(failed_steps=steps)


def _failures(carrier: Carrier) -> dict[str, Any]:
    """The steps that have failed in this sync, which may be several turns old."""
    return {
        name: failure
        for name, failure in carrier.failed_steps.items()
        if datetime.fromisoformat(failure["at"]) >= carrier.sync_due_at
    }


def _finish(carrier: Carrier) -> bool:
    """Returns False if another sync was asked for meanwhile."""
    now, failed = timezone.now(), _failures(carrier)
    values: dict[str, Any] = {"failed_steps": failed, "failures": 0, "trouble": None}
    wait = EVERY
    if failed:
        values["trouble"] = Phrase.from_json(failed[min(failed)]["reason"])
        values["failures"] = min(carrier.failures + 1, len(BACK_OFF))
        wait = BACK_OFF[values["failures"] - 1]
    if not any(name.startswith(_LIST) for name in failed):
        values["synced_at"] = now
    row = Carrier.objects.filter(pk=carrier.pk)
    row.update(**values)
    return bool(row.filter(sync_asked_at=carrier.sync_asked_at).update(sync_due_at=now + wait))


def _months() -> list[tuple[date, date]]:
    today = timezone.localdate()
    return list(periods.months_between(periods.month_after(today, 1 - MONTHS), today))


def _is_due(carrier: Carrier, first: date, last: date, age: int) -> bool:
    """Old months are listed again too, since an invoice can be voided or donated much later."""
    month = f"{first:%Y-%m}"
    if failed := {name for name in carrier.failed_steps if name.endswith(f" {month}")}:
        return failed.isdisjoint(_failures(carrier))
    if (stamp := carrier.listed.get(month)) is None:
        return True
    fresh_for = EVERY / 2 if age < _RECENT_MONTHS else _OLDER_MONTHS_EVERY
    if datetime.fromisoformat(stamp) < max(carrier.sync_asked_at, timezone.now() - fresh_for):
        return True
    return _entered(carrier, first, last).filter(is_cloud_checked=False).exists()


def _sync_month(carrier: Carrier, client: Client, first: date, last: date, age: int) -> None:
    started, month = timezone.now(), f"{first:%Y-%m}"
    unread: list[str] = []
    try:
        reports = client.carrier_invoices(carrier.credentials, first, last, unread=unread)
    except RefusalError as error:
        # How far back the platform goes has changed over the years.
        if age < _CERTAIN_MONTHS or error.code != codes.BAD_PARAMETER:
            raise
    else:
        _record_proof(carrier)
        _record_list(carrier, reports, first, last, unread)
        with _step(carrier, f"rows {month}"):
            _require_all_read(unread, first)
        with _step(carrier, f"winners {month}"):
            _check_cloud_prizes(carrier, client, first, last)
    kept = {f"{day:%Y-%m}" for day, _last in _months()}
    stamps = carrier.listed | {month: started.isoformat()}
    carrier.listed = {name: at for name, at in stamps.items() if name in kept}
    Carrier.objects.filter(pk=carrier.pk).update(listed=carrier.listed)


@transaction.atomic
def _record_list(
    carrier: Carrier, reports: list[Report], first: date, last: date, unread: list[str]
) -> None:
    """The specification does not say that a void invoice stays listed, so what left is asked."""
    prizes.lock_invoices()
    unseen = carrier.invoices.filter(issue_date__range=(first, last), is_listed=True).in_bulk()
    if reports:
        recorded = recording.record_reports(
            customer_id=carrier.customer_id, reports=reports, carrier=carrier
        )
        for pk in recorded.known_ids:
            unseen.pop(pk, None)
    if gone := [pk for pk, i in unseen.items() if not (i.is_masked or i.number in unread)]:
        rows = Invoice.objects.filter(pk__in=gone)
        rows.update(is_listed=False)
        prizes.ask_again(rows)
        confirming.confirm_what_is_due.enqueue()


def _check_cloud_prizes(carrier: Carrier, client: Client, first: date, last: date) -> None:
    if not (entered := _entered(carrier, first, last)).exists():
        return
    unread: list[str] = []
    winners = client.carrier_invoices(
        carrier.credentials, first, last, only_winning=True, unread=unread
    )
    winning = [report.number for report in winners]
    # Any of the others may be the row that could not be read, so none of them has lost yet.
    checked = entered.filter(number__in=winning) if unread else entered
    prizes.record_cloud_check(checked, winning=winning)
    _require_all_read(unread, first)


def _require_all_read(unread: list[str], month: date) -> None:
    if unread:
        raise NoAnswerError(
            Phrase(
                "Rows that cannot be read in the platform's list for %(month)s: %(n)s. "
                "The other rows are stored.",
                month=f"{month:%Y-%m}",
                n=len(unread),
            )
        )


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
        if error.code in (*_STOPPING, codes.BAD_SIGNATURE):
            raise
        row.update(due_at=next_try, trouble=error.reason)
    except NoAnswerError as error:
        row.update(trouble=error.reason)
        raise
    else:
        due_at = next_try if report.items is None and not report.for_business else None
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
