"""The address at which core banking posts its notices."""

import re
import secrets
from ipaddress import ip_address, ip_network

from django.db import transaction
from django.utils.crypto import constant_time_compare

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.models import NoticeAddress
from apps.declarations.control import Issued
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError


@transaction.atomic
def set_up(*, senders: str, renew: bool = False, by: Actor) -> NoticeAddress:
    """`senders` are IP addresses or networks. With `renew`, the old address stops working."""
    try:
        networks = [str(ip_network(sender)) for sender in re.split(r"[\s,;，、]+", senders.strip())]
    except ValueError:
        reason = Phrase("Give IP addresses or networks, such as 192.0.2.10 or 192.0.2.0/24.")
        raise RefusedError(reason, field="senders") from None
    secret = secrets.token_urlsafe(24)
    address, created = NoticeAddress.objects.get_or_create(
        defaults={"secret": secret, "networks": networks}
    )
    if created:
        audit.record(address, Verb.CREATED, by=by)
    audit.update(address, by=by, networks=networks, secret=secret if renew else address.secret)
    return address


def show(address: NoticeAddress, *, by: Actor) -> Issued:
    audit.record(address, Verb.REVEALED, by=by)
    return Issued(address, address.url)


def admits(*, secret: str, sender: str) -> bool:
    address = NoticeAddress.objects.first()
    if address is None or not constant_time_compare(secret, address.secret):
        return False
    origin = ip_address(sender)
    origin = getattr(origin, "ipv4_mapped", None) or origin
    return any(origin in ip_network(network) for network in address.networks)
