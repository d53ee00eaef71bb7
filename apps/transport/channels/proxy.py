"""The operator's proxy for outgoing HTTP."""

from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

from django.conf import settings


def proxy_for(url: str) -> str | None:
    """The proxy that a request to `url` goes through, unless its host is exempt."""
    host = urlsplit(url).hostname or ""
    is_exempt = any(_covers(entry.strip().lower(), host) for entry in settings.NO_PROXY)
    return None if is_exempt else settings.HTTP_PROXY


def _covers(entry: str, host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host) in ip_network(entry, strict=False)
    return f".{host}".endswith(f".{entry.lstrip('*.')}")
