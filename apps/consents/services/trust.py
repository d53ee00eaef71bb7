"""The authorities that a bank trusts, and keeping up with what they revoke."""

import time
from dataclasses import asdict
from datetime import timedelta

import httpx
from cryptography.hazmat.primitives import hashes, serialization
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.consents.formats.authorities import read_authority, read_revocations
from apps.consents.models import Authority
from apps.taiwan.language import InvalidValueError, Phrase
from apps.tenancy import sql
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.tenancy.refusals import RefusedError
from apps.transport.channels.errors import TIMEOUT_SECONDS, broke_off
from apps.transport.channels.proxy import proxy_for

LARGEST_LIST = 128 << 20
_FETCH_EVERY, _FETCH_AGAIN_AFTER = timedelta(hours=1), timedelta(minutes=5)
_LONGEST_FETCH_SECONDS = 240

_ADD_REVOCATIONS = f"""
INSERT INTO consents_revocation (id, bank_id, created_at, authority_id, serial)
SELECT {sql.NEXT_ID}, %(bank)s, now(), %(authority)s, serial
FROM string_to_table(%(serials)s, ',') AS serial
"""  # noqa: S608 - only a constant is filled in


@transaction.atomic
def trust_authority(*, certificate: bytes, list_url: str = "", by: Actor) -> Authority:
    try:
        read = read_authority(certificate)
    except InvalidValueError as refusal:
        raise RefusedError(refusal.reason, field="certificate") from None
    authority, created = Authority.objects.get_or_create(
        fingerprint=read.fingerprint(hashes.SHA256()).hex(),
        defaults={
            "name": read.subject.rfc4514_string(),
            "certificate": read.public_bytes(serialization.Encoding.DER),
            "expires_at": read.not_valid_after_utc,
            "list_url": list_url,
        },
    )
    if not created:
        raise RefusedError(Phrase("This authority is listed already."), field="certificate")
    audit.record(authority, Verb.CREATED, by=by)
    fetch_soon(authority)
    return authority


@transaction.atomic
def change_authority(*, authority: Authority, list_url: str, is_active: bool, by: Actor) -> None:
    audit.update(authority, by=by, list_url=list_url, is_active=is_active)
    fetch_soon(authority)


@transaction.atomic
def load_revocations(*, authority: Authority, content: bytes, by: Actor) -> None:
    try:
        listed = read_revocations(content, authority=bytes(authority.certificate))
    except InvalidValueError as refusal:
        raise RefusedError(refusal.reason, field="file") from None
    authority.refresh_from_db(from_queryset=Authority.objects.select_for_update())
    if authority.list_issued_at and listed.issued_at < authority.list_issued_at:
        raise RefusedError(Phrase("A newer revocation list is loaded already."), field="file")
    serials = {f"{serial:x}" for serial in listed.serials}
    known = set(authority.revocations.values_list("serial", flat=True))
    scope = {**asdict(listed.scope), "points": list(listed.scope.points)}
    is_same_issue = listed.issued_at == authority.list_issued_at
    if is_same_issue and serials == known and scope == authority.list_scope:
        return
    # A suspended certificate may be restored, and expired ones drop off the list.
    authority.revocations.filter(serial__in=known - serials).delete()
    added = ",".join(sorted(serials - known))
    sql.execute(
        _ADD_REVOCATIONS, id_prefix=sql.new_id_prefix(), authority=authority.pk, serials=added
    )
    authority.list_issued_at, authority.list_expires_at = listed.issued_at, listed.next_at
    authority.list_size, authority.list_scope = len(serials), scope
    authority.save(update_fields=["list_issued_at", "list_expires_at", "list_size", "list_scope"])
    note = Phrase("A revocation list was loaded. Entries: %(n)s.", n=len(serials))
    audit.record(authority, Verb.NOTED, by=by, note=note)


def why_not_fetch(authority: Authority) -> Phrase | None:
    return None if authority.list_url else Phrase("It has no address to fetch a list from.")


def fetch_soon(authority: Authority) -> None:
    Authority.objects.filter(pk=authority.pk).update(fetched_at=None, fetch_failure=None)
    fetch_due_lists.enqueue()


@bank_task
def fetch_due_lists() -> None:
    with try_lock("consent-revocations") as acquired:
        for authority in _due_for_fetching() if acquired else ():
            _fetch(authority)


def _due_for_fetching() -> QuerySet[Authority]:
    now = timezone.now()
    in_trouble = Q(fetch_failure__isnull=False) | Q(list_expires_at__lt=now + _FETCH_EVERY)
    due = (
        Q(fetched_at=None)
        | Q(fetched_at__lt=now - _FETCH_EVERY)
        | (in_trouble & Q(fetched_at__lt=now - _FETCH_AGAIN_AFTER))
    )
    return Authority.objects.filter(due, is_active=True).exclude(list_url="")


def _fetch(authority: Authority) -> None:
    """Only from the address that a bank admin gave, never from one inside a certificate."""
    failure = None
    try:
        load_revocations(authority=authority, content=_download(authority.list_url), by=SYSTEM)
    except RefusedError as refusal:
        failure = refusal.problems[0].reason
    except (httpx.HTTPError, httpx.InvalidURL) as fault:
        failure = broke_off(fault)
    fetched = Authority.objects.filter(pk=authority.pk)
    fetched.update(fetched_at=timezone.now(), fetch_failure=failure)


def _download(url: str) -> bytes:
    content, deadline = bytearray(), time.monotonic() + _LONGEST_FETCH_SECONDS
    headers = {"Accept-Encoding": "identity"}
    with httpx.stream(
        "GET", url, headers=headers, timeout=TIMEOUT_SECONDS, proxy=proxy_for(url), trust_env=False
    ) as response:
        if not response.is_success:
            status = response.status_code
            raise RefusedError(Phrase("The server answered HTTP %(status)s.", status=status))
        for chunk in response.iter_raw():
            content += chunk
            if len(content) > LARGEST_LIST or time.monotonic() > deadline:
                raise RefusedError(Phrase("The revocation list is too large or comes too slowly."))
    return bytes(content)
