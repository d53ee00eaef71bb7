"""Lists of allowed networks, and the address that is held against them.

A list is text such as `192.0.2.0/24, 2001:db8::/32`. An empty one allows every address.
"""

import re
from ipaddress import (
    IPv4Network,
    IPv6Address,
    IPv6Network,
    collapse_addresses,
    ip_address,
    ip_network,
)

from allauth import app_settings as allauth_settings
from allauth.account.adapter import get_adapter
from django.core.exceptions import ImproperlyConfigured, PermissionDenied
from django.http import HttpRequest

from apps.taiwan.language import InvalidValueError, Phrase

Network = IPv4Network | IPv6Network
MOST_NETWORKS = 100


def client_address(request: HttpRequest) -> str | None:
    """Who is asking, as the operator's proxies tell it. None if they do not."""
    # allauth would fall back on the proxy's own address, which may well lie in an allowed network.
    if allauth_settings.TRUSTED_PROXY_COUNT and not _forwarded_for(request):
        return None
    try:
        address = ip_address(get_adapter().get_client_ip(request).partition("%")[0])
    except (ImproperlyConfigured, PermissionDenied):
        return None
    return str(address.ipv4_mapped or address if isinstance(address, IPv6Address) else address)


def tidy(text: str) -> str:
    """The list as it is stored, from what a person typed."""
    networks = dict.fromkeys(_networks_in(text))
    if len(networks) > MOST_NETWORKS:
        raise InvalidValueError(Phrase("Give at most %(most)s networks.", most=MOST_NETWORKS))
    return ", ".join(map(str, networks))


def allows(networks: str, address: str | None) -> bool:
    if not networks:
        return True
    return address is not None and any(ip_address(address) in n for n in _networks_in(networks))


def widens(before: str, after: str) -> bool:
    """Whether `after` allows any address that `before` does not."""
    if not (before and after):
        return bool(before)
    old = _networks_in(before)
    return _collapsed([*old, *_networks_in(after)]) != _collapsed(old)


def _forwarded_for(request: HttpRequest) -> str:
    return request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()


def _networks_in(text: str) -> list[Network]:
    return [_network(entry) for entry in re.split(r"[\s,;，、]+", text) if entry]


def _network(entry: str) -> Network:
    try:
        network = ip_network(entry, strict=False)
    except ValueError:
        reason = Phrase(
            "“%(entry)s” is not an address, or a network like 192.0.2.0/24.", entry=entry
        )
        raise InvalidValueError(reason) from None
    # 192.0.2.7/2 is more likely a slip than a wish to let in a quarter of the internet.
    if network.network_address != ip_address(entry.partition("/")[0]):
        reason = Phrase(
            "“%(entry)s” is not the start of its network, %(network)s.",
            entry=entry,
            network=network,
        )
        raise InvalidValueError(reason)
    return network


def _collapsed(networks: list[Network]) -> list[Network]:
    return [
        *collapse_addresses(n for n in networks if isinstance(n, IPv4Network)),
        *collapse_addresses(n for n in networks if isinstance(n, IPv6Network)),
    ]
