"""Erasing personal data that has been kept long enough. The books and the audit log stay."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, ForeignObjectRel, OuterRef, ProtectedError, Q

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.customers.models import Customer
from apps.declarations.services import installed
from apps.imports.models import Job, JobState
from apps.tenancy.actors import SYSTEM
from apps.transport.models import Delivery, DeliveryState, IncomingFile, IncomingState, StoredFile
from apps.transport.storage import erase_file

# It takes the personal data out of records that ended before a moment. It lets go of their
# customers, leaves what is still in force, and returns how many it erased.
Eraser = Callable[[datetime], int]


def erase_before(moment: datetime) -> dict[str, int]:
    """Erase for the bank in scope. Customers come last, once the services have let go of them."""
    of_services = (eraser for service in installed() for eraser in service.erasers)
    erasers = (*of_services, sent_files, received_files, imports, customers)
    return {eraser.__name__: eraser(moment) for eraser in erasers}


def sent_files(before: datetime) -> int:
    ended = Delivery.objects.filter(
        Q(state=DeliveryState.DELIVERED, delivered_at__lt=before)
        | Q(state=DeliveryState.CANCELLED, created_at__lt=before)
    )
    # A service's own file, such as a consent in force, is for its eraser to judge.
    kept = ended.filter(file__isnull=False, file__erased_at=None).select_related("file")
    files = [d.file for d in kept if d.file and not _is_held_by_a_service(d.file)]
    for file in files:
        erase_file(file)
    return len(files)


def received_files(before: datetime) -> int:
    ended = IncomingFile.objects.exclude(state=IncomingState.RECEIVED).filter(
        created_at__lt=before, file__erased_at=None
    )
    erased = 0
    for incoming in ended.select_related("file"):
        if not _is_held_by_a_service(incoming.file):
            IncomingFile.objects.filter(pk=incoming.pk).update(problems=[])
            erase_file(incoming.file)
            erased += 1
    return erased


def imports(before: datetime) -> int:
    ended = Job.objects.exclude(state__in=[JobState.CHECKING, JobState.IMPORTING])
    jobs = list(ended.filter(created_at__lt=before).select_related("file", "attachment"))
    for job in jobs:
        for file in filter(None, (job.file, job.attachment)):
            erase_file(file)
        job.delete()
    return len(jobs)


def customers(before: datetime) -> int:
    """Those with nothing on their timeline since, whom no service's record holds."""
    later = Event.objects.filter(customer_id=OuterRef("pk"), created_at__gte=before)
    dormant = Customer.objects.filter(created_at__lt=before).exclude(
        Exists(later.exclude(verb=Verb.REMOVED))
    )
    erased = 0
    for customer in dormant.iterator():
        with suppress(ProtectedError), transaction.atomic():
            audit.record(customer, Verb.REMOVED, by=SYSTEM)
            customer.delete()
            erased += 1
    return erased


def _is_held_by_a_service(file: StoredFile) -> bool:
    relations = (r for r in file._meta.get_fields(include_hidden=True) if r.auto_created)
    return any(
        relation.related_model._default_manager.filter(**{relation.field.name: file}).exists()
        for relation in relations
        if isinstance(relation, ForeignObjectRel)
        and relation.related_model not in (Delivery, IncomingFile)
    )
