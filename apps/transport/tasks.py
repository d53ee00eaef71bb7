"""The sweeps that pick up whatever the queue lost."""

from datetime import timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef

from apps.tenancy.background import periodic
from apps.transport.inbox import apply_file
from apps.transport.models import Endpoint, IncomingFile, IncomingState
from apps.transport.polling import poll, polled_endpoints
from apps.transport.sending import needing_a_worker, send_due


@periodic(every=timedelta(seconds=10))
def sweep() -> None:
    has_work = Exists(needing_a_worker().filter(endpoint=OuterRef("pk")))
    for endpoint_id in Endpoint.objects.filter(has_work).values_list("pk", flat=True):
        send_due.enqueue(endpoint_id)
    unread = IncomingFile.objects.filter(state=IncomingState.RECEIVED).order_by("id")
    for incoming_id in unread.values_list("pk", flat=True)[:100]:
        apply_file.enqueue(incoming_id)


@periodic(every=timedelta(seconds=settings.POLL_SECONDS))
def poll_endpoints() -> None:
    for endpoint_id in polled_endpoints().values_list("pk", flat=True):
        poll.enqueue(endpoint_id)
