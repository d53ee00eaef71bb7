"""The sweeps: what is due is in the tables, whatever became of the queue."""

from datetime import timedelta

from apps.einvoice.selectors.carriers import due_changes, due_for_sync, is_connected
from apps.einvoice.selectors.invoices import due_for_verification
from apps.einvoice.services import confirming, draws, sending, syncing
from apps.tenancy.background import periodic


@periodic(every=timedelta(seconds=10))
def sweep() -> None:
    for change_id in due_changes().values_list("pk", flat=True)[:20]:
        sending.carry_out.enqueue(change_id)
    if is_connected():
        if due_for_sync().exists():
            syncing.sync_what_is_due.enqueue()
        if due_for_verification().exists():
            confirming.confirm_what_is_due.enqueue()


@periodic(every=timedelta(minutes=15))
def fetch_draws() -> None:
    draws.fetch_missing()
