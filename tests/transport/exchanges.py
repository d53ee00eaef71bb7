"""Steps that the tests of every kind of server share."""

from datetime import timedelta

from django.db.models import F
from django.utils import timezone

from apps.audit.selectors import history_of
from apps.transport.models import Delivery, Endpoint, IncomingFile, SeenFile
from apps.transport.polling import poll
from apps.transport.storage import read_file
from apps.transport.tasks import sweep
from tests.background import run_tasks
from tests.transport.routes import send

BIG5_NAME = b"\xa6\x5e\xc2\xd0\xb3\x5c.txt".decode("utf-8", "surrogateescape")  # 回覆許.txt


def sent(endpoint, *args, **kwargs):
    delivery = send(endpoint, *args, **kwargs)
    run_tasks()
    delivery.refresh_from_db()
    return delivery


def last_note(delivery):
    return str(history_of(delivery).last().note)


def sweep_when_due():
    Delivery.objects.update(due_at=timezone.now())
    sweep()
    run_tasks()


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def polled(endpoint, *, times=1):
    """All that has been collected, after looks that are a minute apart."""
    for _ in range(times):
        minute = timedelta(minutes=1)
        SeenFile.objects.update(
            noticed_at=F("noticed_at") - minute, fetched_at=F("fetched_at") - minute
        )
        poll(endpoint.pk)
    return sorted((each.file.name, read_file(each.file)) for each in IncomingFile.objects.all())


def trouble():
    return " ".join(map(str, Endpoint.objects.get().troubles))
