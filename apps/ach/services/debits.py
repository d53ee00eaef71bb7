"""Asking for a bill to be collected by debit."""

from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from apps.ach.formats.debits import LARGEST_AMOUNT
from apps.ach.models import Debit, DebitState, Mandate, MandateState
from apps.ach.models.debits import IN_FLIGHT
from apps.ach.models.mandates import user_key
from apps.ach.selectors.debits import failed_last
from apps.ach.selectors.mandates import being_cancelled
from apps.ach.services.reference import bank_settings
from apps.ach.services.steps import recount, take_turn
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import VirtualAccount
from apps.collection.selectors.accounts import find_account
from apps.collection.selectors.calendar import current_booking_date
from apps.pages import cells
from apps.taiwan.language import Phrase
from apps.taiwan.typed import narrow
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import ConflictError, RefusedError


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
    if Debit.objects.filter(IN_FLIGHT, bill=bill).exists():
        raise ConflictError(Phrase("A debit for this bill is under way already."), field="bill")
    debit = Debit(
        merchant_id=mandate.merchant_id,
        mandate=mandate,
        bill=bill,
        amount=bill.outstanding if amount is None else amount,
        earliest_date=earliest_date,
        maker_id=by.id,
    )
    day = max(current_booking_date(), earliest_date or date.min)
    ending = being_cancelled().filter(mandate=mandate).exists()
    if objection := objection_to(debit, on=day, is_being_cancelled=ending):
        raise RefusedError(objection.reason, field=objection.field)
    debit.save(force_insert=True)
    audit.record(debit, Verb.CREATED, by=by)
    return debit


def request_debit_by_numbers(
    *, merchant: Merchant | None, user_number: str, bill: str, by: Actor, **terms: Any
) -> Debit:
    """The same, from the mandate's user number and the bill's virtual account."""
    account = bill_numbered(bill, merchant=merchant)
    active = Mandate.objects.filter(merchant=account.merchant_id, state=MandateState.ACTIVE)
    match list(active.filter(user_key=user_key(narrow(user_number)))[:2]):
        case [mandate]:
            return request_debit(mandate=mandate, bill=account, **terms, by=by)
        case []:
            reason = Phrase("The merchant has no active mandate with this user number.")
        case _:
            reason = Phrase(
                "Several mandates have this user number. Debit from the right one's page."
            )
    raise RefusedError(reason, field="user_number")


def bill_numbered(number: str, *, merchant: Merchant | None) -> VirtualAccount:
    account = find_account(number)
    if account is None or (merchant and account.merchant_id != merchant.pk):
        raise RefusedError(Phrase("The merchant has no bill with this number."), field="bill")
    return account


@transaction.atomic
def present_again(*, debit: Debit, earliest_date: date | None = None, by: Actor) -> Debit:
    take_turn()
    if not failed_last().filter(pk=debit.pk).exists():
        raise ConflictError(Phrase("Only a bill's latest debit, if it failed, can go again."))
    debit.bill.refresh_from_db()
    again = request_debit(
        mandate=debit.mandate,
        bill=debit.bill,
        amount=min(debit.amount, debit.bill.outstanding),
        earliest_date=earliest_date,
        by=by,
    )
    audit.record(debit, Verb.NOTED, by=by, note=Phrase("It was presented again."))
    return again


@transaction.atomic
def withdraw(*, debit: Debit, by: Actor) -> None:
    take_turn()
    debit.refresh_from_db()
    batch_id = debit.batch_id
    debit.move_to(DebitState.WITHDRAWN, by=by, batch=None)
    recount(batch_id)


def objection_to(debit: Debit, *, on: date, is_being_cancelled: bool) -> Objection | None:
    """Asked when a debit is entered, and again when its file is made."""
    mandate, bill = debit.mandate, debit.bill
    most = min(bill.outstanding, LARGEST_AMOUNT)
    if not debit.merchant.is_active:
        return Objection(Phrase("The merchant is no longer active."))
    if mandate.state != MandateState.ACTIVE:
        return Objection(Phrase("The mandate is not active."))
    if is_being_cancelled:
        return Objection(Phrase("The mandate is being cancelled."))
    if mandate.end_date and mandate.end_date < on:
        return Objection(Phrase("The mandate's last day is %(date)s.", date=mandate.end_date))
    if not bill.outstanding:
        return Objection(Phrase("Nothing is owed on this bill."), "bill")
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
