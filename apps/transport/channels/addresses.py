"""Keeps a merchant's endpoint from pointing into the bank's own network."""

import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from django.conf import settings

from apps.taiwan.language import Phrase
from apps.transport.channels.errors import ChannelError
from apps.transport.models import Endpoint

_NAT64 = ip_network("64:ff9b::/96")


def address_for(endpoint: Endpoint, host: str) -> str:
    """Resolve `host` once. Connect to the result, so that a second look-up cannot differ."""
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise ChannelError(Phrase("The host %(host)s was not found.", host=host)) from None
    addresses = sorted({ip_address(info[4][0]) for info in found}, key=lambda a: (a.version, a))
    if endpoint.merchant_id and not all(map(is_permitted, addresses)):
        raise ChannelError(
            Phrase("The host %(host)s is on a private network that is not allowed.", host=host)
        )
    return str(addresses[0])


def is_permitted(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        translated = IPv4Address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    if any(address in ip_network(network) for network in settings.ALLOWED_PRIVATE_NETWORKS):
        return True
    return address.is_global and not address.is_multicast
