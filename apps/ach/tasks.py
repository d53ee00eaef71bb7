from datetime import timedelta

from apps.ach.services import batches
from apps.tenancy.background import periodic


@periodic(every=timedelta(minutes=1))
def gather_at_cut_off() -> None:
    batches.gather_at_cut_off()


@periodic(every=timedelta(minutes=1))
def confirm_what_was_answered() -> None:
    batches.confirm_what_was_answered()
