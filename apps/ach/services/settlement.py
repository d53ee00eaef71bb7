"""Putting the outcome of debits on their bills and in the ledger. Take a turn first."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.ach.events import DebitEvent
from apps.ach.formats import codes
from apps.ach.models import Debit, DebitState
from apps.ach.services import batches, expected_credits, outcomes
from apps.ach.services.entries import take_turn
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services.debits import Debited, book_debits
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.refusals import RefusedError, conflict_if
from apps.transport import webhooks


def with_bills(debits: QuerySet[Debit]) -> QuerySet[Debit]:
    return debits.select_related("mandate", "bill__real_account")


def book(
    *,
    paid: Sequence[Debit],
    returned: Mapping[Debit, str],
    note: Phrase,
    by: Actor,
    is_hearsay: bool = False,
) -> None:
    """A return of a debit that was taken as paid comes off its bill again."""
    _post(paid, [debit for debit in returned if debit.state == DebitState.SETTLED])
    ids, clean = [debit.pk for debit in paid], {"return_code": "", "is_hearsay": False}
    settled = Debit.move_all(ids, DebitState.SETTLED, by=by, note=note, **clean)
    webhooks.publish_all(DebitEvent.SETTLED, Debit, settled)
    for code, debits in _by_code(returned).items():
        ids, why = [debit.pk for debit in debits], codes.spelled_out(code)
        values = {"return_code": code, "is_hearsay": is_hearsay, "is_cleared": False}
        moved = Debit.move_all(ids, DebitState.RETURNED, by=by, note=why, **values)
        webhooks.publish_all(DebitEvent.RETURNED, Debit, moved)


def end_what_returns_end(returned: Mapping[Debit, str]) -> None:
    """Only on a file's word: an ended mandate does not come back if staff took the wrong row."""
    for code, debits in _by_code(returned).items():
        if code in codes.ENDS_THE_MANDATE:
            mandates = {debit.mandate_id for debit in debits}
            outcomes.end_mandates(mandates, by=SYSTEM, note=codes.spelled_out(code))


def why_not_returnable(debit: Debit) -> Phrase | None:
    if debit.state not in (DebitState.SENT, DebitState.SETTLED):
        return Phrase("Only a debit that is unanswered, or taken as paid, can be returned.")
    return batches.why_not_gone(debit)


@transaction.atomic
def record_return(*, debit: Debit, code: str, reason: str, by: Actor) -> None:
    """For a return that was reported other than by file, however late."""
    take_turn()
    debit.refresh_from_db()
    if code == codes.PAID or code not in codes.RETURNS:
        raise RefusedError(Phrase("Choose a code from the list."), field="code")
    conflict_if(why_not_returnable(debit))
    note = Phrase.verbatim(reason)
    audit.record(debit, Verb.NOTED, by=by, note=note)
    book(paid=[], returned={debit: code}, note=note, by=by, is_hearsay=True)
    batches.finish_if_answered([debit.batch_id])
    debit.refresh_from_db()


def _by_code(returned: Mapping[Debit, str]) -> dict[str, list[Debit]]:
    by_code = defaultdict(list)
    for debit, code in returned.items():
        by_code[code].append(debit)
    return by_code


def _post(paid: Sequence[Debit], reversed_: Sequence[Debit]) -> None:
    today = current_booking_date()
    moved = [*(_debited(debit).reversed() for debit in reversed_), *map(_debited, paid)]
    book_debits(moved, booking_date=today, occurred_at=timezone.now())
    expected_credits.expect(
        paid=(debit for debit in paid if debit.state == DebitState.SENT),
        reinstated=(debit for debit in paid if debit.state == DebitState.RETURNED),
        reversed_=reversed_,
        today=today,
    )


def _debited(debit: Debit) -> Debited:
    return Debited(debit.bill, debit.amount, debit.payment_key)
