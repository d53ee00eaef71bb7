from datetime import datetime
from typing import Any

from django.core.files import File
from django.db import transaction

from apps.desk import selectors
from apps.desk.models import DroppedFile
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError
from apps.transport import inbox
from apps.transport.models import IncomingFile
from apps.transport.storage import erase_file, read_file, store_file

# It is read while its owner waits. A service's own upload page takes larger ones.
LARGEST_MEGABYTES = 32


@transaction.atomic
def drop_file(*, file: File[Any], by: Actor) -> DroppedFile:
    if file.size > LARGEST_MEGABYTES << 20:
        reason = Phrase(
            "This page takes up to %(size)s MB. Use the service's own upload page.",
            size=LARGEST_MEGABYTES,
        )
        raise RefusedError(reason, field="file")
    return DroppedFile.objects.create(file=store_file(str(file.name), file), owner_id=str(by.id))


def hand_over(*, dropped: DroppedFile, by: Actor) -> IncomingFile:
    """Give the file to the service that it belongs to."""
    inspection = selectors.inspection_of(dropped)
    inspection.reading.require_sound()
    route = next((intake.route for intake in selectors.intakes_for(inspection.kind, by)), None)
    if route is None:
        raise RefusedError(Phrase("No service takes this kind of file from you."))
    file = dropped.file
    return inbox.receive(route=route, name=file.name, content=read_file(file), by=by)[0]


@transaction.atomic
def forget_dropped_files(*, before: datetime) -> None:
    for dropped in DroppedFile.objects.filter(created_at__lt=before).select_related("file"):
        erase_file(dropped.file)
        dropped.delete()
