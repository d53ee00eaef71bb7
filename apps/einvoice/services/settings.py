"""Setting a bank's AppID up, and testing it."""

from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.client.methods import ROOT, parse_versions
from apps.einvoice.formats import periods
from apps.einvoice.models import Carrier, CarrierState, Connection, ConnectionState, Profile
from apps.einvoice.models.connection import USUAL_CALLS_PER_MINUTE
from apps.einvoice.services import draws
from apps.einvoice.services.connection import calling, refusing
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import RefusedError, parsed

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


@transaction.atomic
def set_up(
    *,
    url: str,
    app_id: str = "",
    api_key: str = "",
    profile: str = Profile.CURRENT,
    calls_per_minute: int = USUAL_CALLS_PER_MINUTE,
    versions: str | None = None,
    by: Actor,
) -> Connection:
    """Credentials left blank are kept, unless they would go to another address.

    `versions` has a line for each method that departs from the profile. None keeps them.
    """
    lock_until_commit("einvoice-connection")
    connection, url = Connection.objects.first(), _checked_url(url)
    credentials = {"app_id": app_id, "api_key": api_key}
    if connection and connection.url == url:
        credentials = {
            name: text or getattr(connection, name) for name, text in credentials.items()
        }
    if missing := [name for name, text in credentials.items() if not text]:
        raise RefusedError(dict.fromkeys(missing, Phrase("A new address needs this as well.")))
    values: dict[str, Any] = {
        "url": url,
        "profile": profile,
        "calls_per_minute": calls_per_minute,
        **credentials,
    }
    if versions is not None:
        values["versions"] = parsed(parse_versions, versions, field="versions")
    if connection:
        audit.update(connection, by=by, **values)
    else:
        connection = Connection.objects.create(**values)
        audit.record(connection, Verb.CREATED, by=by, note=Phrase.verbatim(url))
    draws.fetch_missing.enqueue()
    return connection


def try_connection(*, connection: Connection, by: Actor) -> Phrase:
    """Prove the AppID by a query, and the key by a signed one. Success lifts a suspension."""
    carrier = Carrier.objects.filter(state=CarrierState.ACTIVE).order_by("-synced_at").first()
    with refusing(), calling(even_if_suspended=True) as client:
        client.winning_numbers(periods.period_before(periods.latest_drawn(timezone.localdate())))
        if carrier:
            client.accepts(carrier.credentials)  # A wrong code is not the key's fault.
    connection.refresh_from_db()
    if connection.state == ConnectionState.SUSPENDED:
        connection.move_to(ConnectionState.ACTIVE, by=by, note=Phrase("The connection works."))
        draws.fetch_missing.enqueue()
    if carrier:
        return Phrase("The platform accepts the AppID and the key.")
    return Phrase("The platform accepts the AppID. The key can be tested once a carrier is in use.")


def _checked_url(text: str) -> str:
    url = text.strip().partition(ROOT.rstrip("/"))[0].rstrip("/")
    try:
        URLValidator(["https", "http"])(url)
        parts = urlsplit(url)
        is_private = parts.scheme == "https" or parts.hostname in _LOOPBACK
        if is_private and parts.port != 0 and not (parts.query or parts.fragment or parts.username):
            return url
    except (ValidationError, ValueError):
        pass
    raise RefusedError(Phrase("Give an address that starts with https://."), field="url")
