"""A checker decides twice about a batch: to send it, and perhaps to take its debits as paid."""

from django.db import transaction

from apps.ach.models import Batch, BatchKind, BatchState, DebitState
from apps.ach.selectors.batches import entries_of, unexplained_returns
from apps.ach.services import batches, settlement
from apps.ach.services.steps import take_turn
from apps.approvals import services as approvals
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError


@transaction.atomic
def propose_settlement(*, batch: Batch, reason: str, by: Actor) -> None:
    """Ask a checker to confirm that the debits which are still unanswered were paid."""
    take_turn()
    batch.refresh_from_db()
    if (batch.kind, batch.state) != (BatchKind.DEBITS, BatchState.SENT):
        raise ConflictError(Phrase("Only debits that were sent and are unanswered can be settled."))
    _require_returns_explained(batch)
    batch.move_to(BatchState.CONFIRMING, by=by, evidence=reason)
    approvals.request_approval(batch, by=by)


def approved(batch: Batch, checker: Actor) -> None:
    take_turn()
    batch.refresh_from_db()
    if batch.state == BatchState.PENDING:
        batches.release(batch, checker)
        return
    _require_returns_explained(batch)
    unanswered = list(settlement.with_bills(entries_of(batch).filter(state=DebitState.SENT)))
    note = Phrase("A checker confirmed that it was paid.")
    batch.move_to(BatchState.DONE, by=checker, note=note)
    settlement.book(paid=unanswered, returned={}, note=note, by=checker)


def sent_back(batch: Batch, checker: Actor) -> None:
    take_turn()
    batch.refresh_from_db()
    if batch.state == BatchState.PENDING:
        batches.break_up(batch, BatchState.SENT_BACK, by=checker)
    else:
        batch.move_to(BatchState.SENT, by=checker, evidence=None)


def _require_returns_explained(batch: Batch) -> None:
    if unexplained_returns(batch).exists():
        raise ConflictError(
            Phrase("A return of this exchange date is unmatched. Have it looked into first.")
        )
