from datetime import timedelta

from apps.approvals.changes.mail import tell, untold_changes
from apps.tenancy.background import periodic


@periodic(every=timedelta(minutes=5))
def tell_of_changes() -> None:
    for change_id in untold_changes().values_list("pk", flat=True):
        tell.enqueue(change_id)
