"""A checker decides twice about a batch: to send it, and perhaps to take its debits as paid."""

from django.db import transaction
from django.db.models import QuerySet

from apps.ach.models import Batch, BatchKind, BatchState, Debit, DebitState
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.selectors.batches import entries_of, unexplained_returns
from apps.ach.selectors.returns import disputes
from apps.ach.services import batches, settlement
from apps.ach.services.entries import take_turn
from apps.approvals import services as approvals
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import conflict_if
from apps.transport.models import IncomingFile, IncomingState


def why_not_settleable(batch: Batch) -> Phrase | None:
    if (batch.kind, batch.state) != (BatchKind.DEBITS, BatchState.SENT):
        return Phrase("Only debits that were sent and are unanswered can be settled.")
    return doubt_about_settling(batch)


def doubt_about_settling(batch: Batch) -> Phrase | None:
    strays = unexplained_returns(batch)
    if strays.filter(key_date=batch.transaction_date).exists():
        return Phrase("A return of this exchange date is unmatched. Have it looked into first.")
    if strays.exists():
        return Phrase(
            "An unmatched return or a rejected file may be about this batch. Have it looked into "
            "first, under “Unmatched replies”."
        )
    if IncomingFile.objects.filter(route=CLEARING_HOUSE.key, state=IncomingState.RECEIVED).exists():
        return Phrase("A file from the clearing house is still being read.")
    if not _to_confirm(batch).exists():
        return Phrase("Each debit that is still unanswered is disputed.")
    return None


@transaction.atomic
def propose_settlement(*, batch: Batch, reason: str, by: Actor) -> None:
    """Ask a checker to confirm that the debits which are unanswered and undisputed were paid."""
    take_turn()
    batch.refresh_from_db()
    conflict_if(why_not_settleable(batch))
    batch.move_to(BatchState.CONFIRMING, by=by, evidence=reason)
    approvals.request_approval(batch, by=by)


def approved(batch: Batch, checker: Actor) -> None:
    take_turn()
    batch.refresh_from_db()
    if batch.state == BatchState.PENDING:
        batches.release(batch, checker)
        return
    conflict_if(doubt_about_settling(batch))
    note = Phrase("A checker confirmed that it was paid.")
    paid = list(settlement.with_bills(_to_confirm(batch)))
    settlement.book(paid=paid, returned={}, note=note, by=checker)
    is_awaited = entries_of(batch).filter(state=DebitState.SENT).exists()
    batch.move_to(BatchState.SENT if is_awaited else BatchState.DONE, by=checker, note=note)


def sent_back(batch: Batch, checker: Actor) -> None:
    take_turn()
    batch.refresh_from_db()
    if batch.state == BatchState.PENDING:
        batches.break_up(batch, BatchState.SENT_BACK, by=checker)
    else:
        batch.move_to(BatchState.SENT, by=checker, evidence=None)


def _to_confirm(batch: Batch) -> QuerySet[Debit]:
    unanswered = Debit.objects.filter(batch=batch, state=DebitState.SENT)
    return unanswered.exclude(pk__in=disputes().values("debit"))
