"""Setting up endpoints."""

import re
import ssl
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import URLValidator, validate_email
from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import InvalidValueError, Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError, conflict_if, parsed
from apps.tenancy.scope import current_scope
from apps.transport import channels, webhooks
from apps.transport.channels.errors import ChannelError
from apps.transport.channels.sftp import parse_private_key
from apps.transport.models import Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Owner, Protocol, Route, route_named
from apps.transport.selectors import find_endpoint, unsent_to

REQUIRED = {
    Protocol.SFTP: ("host", "username", "host_key"),
    Protocol.FTPS: ("host", "username"),
    Protocol.FTP: ("host", "username"),
    Protocol.HTTP: ("url",),
    Protocol.MAIL: ("recipients",),
    Protocol.BY_HAND: (),
}
_CREDENTIALS = ("password", "private_key", "passphrase")
_PLACE = ("protocol", "host", "port", "username", "outgoing_folder")


@transaction.atomic
def add_endpoint(
    *, route: Route, merchant: Merchant | None = None, by: Actor, **values: Any
) -> Endpoint:
    conflict_if(why_not_settable(route))
    if (Owner.MERCHANT if merchant else Owner.BANK) not in route.owner:
        raise RefusedError(Phrase("Choose the merchant that this is for."), field="merchant")
    if find_endpoint(route, merchant_id=merchant.pk if merchant else None):
        raise RefusedError(Phrase("This endpoint exists already. Edit that one."))
    endpoint = Endpoint(route=route.key, merchant=merchant, **_checked(route, values))
    if route is webhooks.WEBHOOK:
        endpoint.signing_secret = webhooks.new_secret()
    endpoint.save()
    audit.record(endpoint, Verb.CREATED, by=by)
    return endpoint


def add_endpoint_by_key(*, route: str, by: Actor, **values: Any) -> Endpoint:
    return add_endpoint(route=route_named(route), by=by, **values)


@transaction.atomic
def change_endpoint(*, endpoint: Endpoint, by: Actor, **values: Any) -> None:
    """Credentials left blank are kept, unless they would go to another host."""
    conflict_if(why_not_editable(endpoint))
    # What was queued before destinations were kept was approved for this one.
    unsent_to(endpoint).filter(repeatable=False, destination__isnull=True).update(
        destination=endpoint.destination
    )
    if not any(values.get(name) for name in _CREDENTIALS):
        values = {name: value for name, value in values.items() if name not in _CREDENTIALS}
    _require_credentials_to_stay(endpoint, values)
    needed = ("protocol", "username", "private_key", "passphrase", *_PARSERS)
    current = {name: getattr(endpoint, name) for name in needed}
    audit.update(endpoint, by=by, **_checked(route_named(endpoint.route), current | values))
    # What the last attempt met may be mended now. The next one will tell.
    endpoint.send_failure = endpoint.paused_until = None
    endpoint.save(update_fields=["send_failure", "paused_until"])
    unsent_to(endpoint).filter(is_held=True).update(is_held=False)


def why_not_settable(route: Route) -> Phrase | None:
    if current_scope().merchant_id and not route.self_service:
        return Phrase("Only the bank can set this endpoint.")
    return None


def why_not_editable(endpoint: Endpoint) -> Phrase | None:
    return why_not_settable(route_named(endpoint.route))


def why_no_secret(endpoint: Endpoint) -> Phrase | None:
    return None if endpoint.signing_secret else Phrase("Only a webhook has a signing secret.")


@transaction.atomic
def renew_secret(*, endpoint: Endpoint, overlap_hours: int, by: Actor) -> None:
    conflict_if(why_no_secret(endpoint))
    endpoint.former_secret, endpoint.signing_secret = endpoint.signing_secret, webhooks.new_secret()
    endpoint.former_secret_until = timezone.now() + timedelta(hours=overlap_hours)
    endpoint.save(update_fields=["signing_secret", "former_secret", "former_secret_until"])
    note = Phrase("The secret was renewed, with an overlap of %(n)s hours.", n=overlap_hours)
    audit.record(endpoint, Verb.CHANGED, by=by, note=note)


def why_not_try(endpoint: Endpoint) -> Phrase | None:
    if endpoint.protocol not in FILE_PROTOCOLS:
        return Phrase("Only a file server's connection can be tried.")
    return None


def try_connection(endpoint: Endpoint) -> None:
    """Sign in and look for the folders, sending nothing. The outgoing one may be write-only."""
    conflict_if(why_not_try(endpoint))
    try:
        with channels.connect(endpoint) as server:
            server.enter(endpoint.outgoing_folder)
            if endpoint.incoming_folder:
                server.names_in(endpoint.incoming_folder)
    except ChannelError as error:
        raise RefusedError(error.reason) from None


def _require_credentials_to_stay(endpoint: Endpoint, values: dict[str, Any]) -> None:
    kept = [name for name in _CREDENTIALS if getattr(endpoint, name) and name not in values]
    moved = {name for name in _PLACE if name in values and values[name] != getattr(endpoint, name)}
    if "password" in kept and "host" in moved:
        raise RefusedError(Phrase("Enter the password again for a new host."), field="password")
    # The bank may have typed them, and they may open other merchants' folders too.
    if kept and moved and current_scope().merchant_id:
        reason = Phrase("Enter the password or the key again for a new server, account or folder.")
        raise RefusedError(reason, field=kept[0])


def _checked(route: Route, values: dict[str, Any]) -> dict[str, Any]:
    if values["protocol"] not in route.protocols:
        raise RefusedError(Phrase("This purpose does not use that protocol."), field="protocol")
    if missing := [name for name in REQUIRED[values["protocol"]] if not values.get(name)]:
        raise RefusedError(dict.fromkeys(missing, Phrase("This must not be blank.")))
    passphrase = values.get("passphrase", "")
    if key := values.get("private_key"):
        parsed(partial(parse_private_key, passphrase=passphrase), key, field="private_key")
    elif passphrase:
        raise RefusedError(Phrase("Paste the key that this passphrase opens."), field="private_key")
    return values | {
        name: parsed(parse, values[name], field=name)
        for name, parse in _PARSERS.items()
        if values.get(name)
    }


def _host(text: str) -> str:
    if not re.fullmatch(r"[\w.:-]+", text, re.ASCII) or text.count(":") == 1:
        raise InvalidValueError(Phrase("Give only a host name or an IP address."))
    return text


def _fingerprint(text: str) -> str:
    if match := re.search(r"SHA256:[A-Za-z0-9+/]{43}", text):
        return match[0]
    raise InvalidValueError(Phrase("Give the fingerprint as ssh-keygen -l prints it: SHA256:…"))


def _certificate(text: str) -> str:
    try:
        ssl.create_default_context(cadata=text)
    except (ssl.SSLError, TypeError):
        raise InvalidValueError(Phrase("Paste a certificate in PEM form.")) from None
    return text


def _url(text: str) -> str:
    try:
        URLValidator(schemes=["http", "https"])(text)
    except ValidationError:
        raise InvalidValueError(Phrase("Give an address that starts with https://.")) from None
    return text


def _recipients(text: str) -> str:
    addresses = re.findall(r"[^\s,;，；、]+", text)
    try:
        for address in addresses or [text]:
            validate_email(address)
    except ValidationError:
        raise InvalidValueError(Phrase("Give e-mail addresses, separated by commas.")) from None
    return ", ".join(addresses)


_PARSERS: dict[str, Callable[[str], str]] = {
    "host": _host,
    "host_key": _fingerprint,
    "certificate": _certificate,
    "url": _url,
    "recipients": _recipients,
}
