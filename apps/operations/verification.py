"""Checks of a live database. A service lists its own in its manifest."""

from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import chain

from allauth.mfa.models import Authenticator
from django.db import DatabaseError, connection
from django.db.models import Count, Q, Sum
from django.utils import timezone

from apps.administration.signin import SecondFactorAdapter
from apps.declarations.services import installed
from apps.imports.models import Job, JobState
from apps.ledger.models import Transaction
from apps.tenancy.models import User
from apps.transport.models import Delivery, DeliveryState, IncomingFile, IncomingState, StoredFile
from apps.transport.sending import needing_a_worker
from apps.transport.storage import decrypted, measure
from apps.vault.cipher import unseal
from apps.vault.columns import encrypted_columns
from apps.vault.keys import DecryptionError

# Far longer than any sweep takes to come round.
STUCK_AFTER = timedelta(minutes=15)

# It runs in each bank's scope, while the portal works, and changes nothing. Its name says what
# holds. It yields a line for each fault, with ids and no personal data.
Check = Callable[[], Iterable[str]]


def all_checks() -> list[Check]:
    return [check for service in installed() for check in service.checks]


def faults_found_by(check: Check) -> Iterator[str]:
    """Data can be so wrong that a check breaks on it. That is a fault like any other."""
    try:
        yield from check()
    except Exception as error:
        if not connection.in_atomic_block:
            connection.close_if_unusable_or_obsolete()
        yield f"the check could not finish: {in_one_line(error)}"


def in_one_line(error: BaseException) -> str:
    said = str(error).strip().partition("\n")[0]
    if said and isinstance(error, DecryptionError | OSError | DatabaseError):
        return said
    return f"{type(error).__name__}: {said}".removesuffix(": ")


def books_balance() -> Iterator[str]:
    sums = Transaction.objects.annotate(total=Sum("entries__amount"), legs=Count("entries"))
    for pk, total in sums.filter(~Q(total=0) | Q(legs=0)).values_list("pk", "total"):
        yield f"transaction {pk} sums to {total}"


def stored_files_match_their_hashes() -> Iterator[str]:
    for stored in StoredFile.objects.filter(erased_at=None).defer("name").iterator():
        try:
            with decrypted(stored) as content:
                sha256, _size = measure(content)
        except Exception as error:
            if StoredFile.objects.filter(pk=stored.pk, path=stored.path, erased_at=None).exists():
                yield f"file {stored.pk} cannot be read: {in_one_line(error)}"
        else:
            if sha256 != stored.sha256:
                yield f"file {stored.pk} does not match its hash"


def encrypted_values_can_be_read() -> Iterator[str]:
    for column in encrypted_columns():
        for pk, sealed in chain.from_iterable(column.sealed_values()):
            try:
                unseal(sealed)
            except DecryptionError as error:
                yield f"{column.table}.{column.name} of {pk}: {error}"


def authenticator_secrets_can_be_read() -> Iterator[str]:
    adapter = SecondFactorAdapter()
    for authenticator in Authenticator.objects.filter(user__in=User.objects.all()):
        for name in sorted({"secret", "seed"} & set(authenticator.data)):
            try:
                adapter.decrypt(authenticator.data[name])
            except (DecryptionError, ValueError) as error:
                yield f"the {name} of user {authenticator.user_id}: {in_one_line(error)}"


def nothing_is_stuck() -> Iterator[str]:
    long_ago = timezone.now() - STUCK_AFTER
    running = (JobState.CHECKING, JobState.IMPORTING)
    stuck = {
        "delivery {} is overdue": needing_a_worker().filter(due_at__lt=long_ago),
        "delivery {} is unconfirmed and needs a person": Delivery.objects.filter(
            state=DeliveryState.UNCONFIRMED
        ),
        "incoming file {} is unread": IncomingFile.objects.filter(
            state=IncomingState.RECEIVED, created_at__lt=long_ago
        ),
        "import {} has not ended": Job.objects.filter(
            state__in=running, created_at__lt=long_ago - timedelta(days=1)
        ),
    }
    for fault, rows in stuck.items():
        yield from map(fault.format, rows.values_list("pk", flat=True))
