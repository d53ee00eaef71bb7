"""Asking for a bill to be collected by debit."""

from collections.abc import Collection
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from apps.ach.events import DebitEvent
from apps.ach.formats.debits import LARGEST_AMOUNT
from apps.ach.models import Debit, DebitState, Mandate, MandateState
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.models.mandates import user_key
from apps.ach.selectors.debits import failed_last, needless
from apps.ach.selectors.mandates import being_cancelled, outgoing_mandates
from apps.ach.selectors.returns import barring_returns, bars_to, explain_bar
from apps.ach.selectors.timetable import timetable
from apps.ach.services.entries import recount, take_turn
from apps.ach.services.reference import bank_settings
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import VirtualAccount
from apps.collection.selectors.accounts import find_account
from apps.pages import cells
from apps.taiwan.language import Phrase
from apps.taiwan.typed import narrow
from apps.tenancy.actors import SYSTEM, Actor, ActorKind
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if
from apps.transport import webhooks

_NOTHING_OWED = Phrase("Nothing is owed on this bill.")
PAID_AFTER_ALL = Phrase("An earlier debit for this bill was paid after all.")


class Objection(NamedTuple):
    reason: Phrase
    field: str = ""


@transaction.atomic
def request_debit(
    *,
    mandate: Mandate,
    bill: VirtualAccount,
    amount: int | None = None,
    earliest_date: date | None = None,
    by: Actor,
) -> Debit:
    """For what the bill still owes, unless a smaller amount is given."""
    bank_settings()
    take_turn()
    mandate.refresh_from_db()
    bill.refresh_from_db()
    if bill.merchant_id != mandate.merchant_id:
        raise RefusedError(Phrase("The bill and the mandate are of two merchants."), field="bill")
    _make_way(bill, mandate)
    debit = Debit(
        merchant_id=mandate.merchant_id,
        mandate=mandate,
        bill=bill,
        amount=bill.outstanding if amount is None else amount,
        earliest_date=earliest_date,
        maker_id=by.id,
    )
    if objection := _objection_at_entry(debit):
        raise RefusedError(objection.reason, field=objection.field)
    debit.save(force_insert=True)
    audit.record(debit, Verb.CREATED, by=by)
    return debit


def request_debit_by_numbers(
    *, merchant: Merchant | None, user_number: str, bill: str, by: Actor, **terms: Any
) -> Debit:
    """The same, from the mandate's user number and the bill's virtual account."""
    account = bill_numbered(bill, merchant=merchant)
    known = Mandate.objects.filter(merchant=account.merchant_id)
    match _best_of(known.filter(user_key=user_key(narrow(user_number)))):
        case [mandate]:
            return request_debit(mandate=mandate, bill=account, **terms, by=by)
        case []:
            reason = Phrase("The merchant has no active mandate with this user number.")
        case _:
            reason = Phrase(
                "Several mandates have this user number. Debit from the right one's page."
            )
    raise RefusedError(reason, field="user_number")


def why_not_debitable(mandate: Mandate) -> Phrase | None:
    is_being_cancelled = being_cancelled().filter(mandate=mandate).exists()
    return _why_not_in_force(mandate, is_being_cancelled=is_being_cancelled)


def bill_numbered(number: str, *, merchant: Merchant | None) -> VirtualAccount:
    account = find_account(number)
    if account is None or (merchant and account.merchant_id != merchant.pk):
        raise RefusedError(Phrase("The merchant has no bill with this number."), field="bill")
    return account


def why_not_presentable(debit: Debit) -> Phrase | None:
    if not failed_last().filter(pk=debit.pk).exists():
        return Phrase("Only a bill's latest debit, if it failed, can go again.")
    if Debit.objects.filter(needless(), pk=debit.pk).exists():
        return PAID_AFTER_ALL
    if not debit.bill.outstanding:
        return _NOTHING_OWED
    bar = bars_to(mandate=_mandate_to_retry(debit).pk, bill=debit.bill_id).last()
    return explain_bar(bar) if bar else None


@transaction.atomic
def present_again(*, debit: Debit, earliest_date: date | None = None, by: Actor) -> Debit:
    """Under the mandate's replacement, if it has one. It waits while the failure is disputed."""
    take_turn()
    debit.bill.refresh_from_db()
    conflict_if(why_not_presentable(debit))
    again = request_debit(
        mandate=_mandate_to_retry(debit),
        bill=debit.bill,
        amount=min(debit.amount, debit.bill.outstanding),
        earliest_date=earliest_date,
        by=by,
    )
    audit.record(debit, Verb.NOTED, by=by, note=Phrase("It was presented again."))
    return again


def why_not_clearable(debit: Debit) -> Phrase | None:
    if not barring_returns().filter(pk=debit.pk).exists():
        return Phrase("This debit is no bar to another.")
    if debit.mandate.state != MandateState.ACTIVE:
        return Phrase("The mandate is not active.")
    return None


@transaction.atomic
def clear_return(*, debit: Debit, reason: str, by: Actor) -> None:
    """A person has found that the cause of a return is gone, so the mandate may be used again."""
    if by.kind != ActorKind.USER:
        raise ConflictError(Phrase("Only a person can decide this."))
    take_turn()
    debit.refresh_from_db()
    conflict_if(why_not_clearable(debit))
    debit.is_cleared = True
    debit.save(update_fields=["is_cleared"])
    note = Phrase("Presenting again was allowed: %(reason)s", reason=reason)
    audit.record(debit, Verb.NOTED, by=by, note=note)


def stop(ids: Collection[UUID], *, reason: Phrase) -> None:
    """Those that are in no file yet are not presented. Take a turn first, and recount after."""
    values = {"reason": reason, "batch": None}
    stopped = Debit.move_all(ids, DebitState.STOPPED, by=SYSTEM, note=reason, **values)
    webhooks.publish_all(DebitEvent.STOPPED, Debit, stopped)


@transaction.atomic
def withdraw(*, debit: Debit, by: Actor) -> None:
    take_turn()
    debit.refresh_from_db()
    batch_id = debit.batch_id
    debit.move_to(DebitState.WITHDRAWN, by=by, batch=None)
    recount(batch_id)


def objection_to(debit: Debit, *, on: date, is_being_cancelled: bool) -> Objection | None:
    """Asked when a debit is entered, and again when its file is made. `on` is its debit date."""
    mandate, bill = debit.mandate, debit.bill
    most = min(bill.outstanding, LARGEST_AMOUNT)
    if not debit.merchant.is_active:
        return Objection(Phrase("The merchant is no longer active."))
    if reason := _why_not_in_force(mandate, is_being_cancelled=is_being_cancelled):
        return Objection(reason)
    if mandate.end_date and mandate.end_date < on:
        return Objection(Phrase("The mandate's last day is %(date)s.", date=mandate.end_date))
    if not bill.outstanding:
        return Objection(_NOTHING_OWED, "bill")
    if bill.expiry_date and bill.expiry_date < on:
        reason = Phrase("The bill's last day to pay is %(date)s.", date=bill.expiry_date)
        return Objection(reason, "bill")
    if not 0 < debit.amount <= most:
        reason = Phrase("Give an amount from NT$1 to %(most)s.", most=cells.money(most).text)
        return Objection(reason, "amount")
    if mandate.limit and debit.amount > mandate.limit:
        limit = cells.money(mandate.limit).text
        reason = Phrase("The mandate allows at most %(limit)s a debit.", limit=limit)
        return Objection(reason, "amount")
    return None


def _why_not_in_force(mandate: Mandate, *, is_being_cancelled: bool) -> Phrase | None:
    if mandate.state != MandateState.ACTIVE:
        return Phrase("The mandate is not active.")
    return Phrase("The mandate is being cancelled.") if is_being_cancelled else None


def _objection_at_entry(debit: Debit) -> Objection | None:
    times, last_day = timetable(), debit.bill.expiry_date
    on = times.soonest_debit_date(debit.earliest_date)
    ending = being_cancelled().filter(mandate=debit.mandate).exists()
    if objection := objection_to(debit, on=on, is_being_cancelled=ending):
        return objection
    if bar := bars_to(mandate=debit.mandate_id, bill=debit.bill_id).last():
        return Objection(explain_bar(bar))
    # What is accepted must be in time without anyone gathering it early.
    if last_day and last_day < (usual := times.usual_debit_date(debit.earliest_date)):
        reason = Phrase(
            "The payer would be debited on %(date)s, after the bill's last day to pay, %(last)s.",
            date=usual,
            last=last_day,
        )
        return Objection(reason, "bill")
    return None


def _make_way(bill: VirtualAccount, mandate: Mandate) -> None:
    """A bill has one debit at a time, but one that can no longer go yields to another mandate's."""
    if (earlier := Debit.objects.filter(IN_FLIGHT, bill=bill).first()) is None:
        return
    is_doomed = not _usable(Mandate.objects.filter(pk=earlier.mandate_id)).exists()
    if earlier.state == DebitState.SENT or earlier.mandate_id == mandate.pk or not is_doomed:
        raise ConflictError(Phrase("A debit for this bill is under way already."), field="bill")
    stop([earlier.pk], reason=Phrase("The bill is debited under another mandate instead."))
    recount(earlier.batch_id)


def _mandate_to_retry(debit: Debit) -> Mandate:
    old = debit.mandate
    same = Mandate.objects.filter(
        merchant=old.merchant_id, user_key=old.user_key, id_key=old.id_key
    )
    match _best_of(same):
        case [only]:
            return only
        case _:
            return old


def _best_of(mandates: QuerySet[Mandate]) -> list[Mandate]:
    """Up to two. One on its way out counts only if there is no other, to be refused by name."""
    return list(_usable(mandates)[:2]) or list(mandates.filter(state=MandateState.ACTIVE)[:2])


def _usable(mandates: QuerySet[Mandate]) -> QuerySet[Mandate]:
    is_outgoing = Exists(outgoing_mandates().filter(pk=OuterRef("pk")))
    return mandates.filter(~is_outgoing, state=MandateState.ACTIVE)
