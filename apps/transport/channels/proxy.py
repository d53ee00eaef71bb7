"""The operator's proxy for outgoing HTTP."""

import base64
import socket
from contextlib import ExitStack, suppress
from http.client import HTTPResponse
from ipaddress import ip_address, ip_network
from urllib.parse import urlsplit

import httpx
from django.conf import settings

from apps.taiwan.language import Phrase
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, cause_of


def proxy_for(url: str) -> str | None:
    """The proxy that a request to `url` goes through, unless its host is exempt."""
    host = urlsplit(url).hostname or ""
    is_exempt = any(_covers(entry.strip().lower(), host) for entry in settings.NO_PROXY)
    return None if is_exempt else settings.HTTP_PROXY


def connect(proxy: str) -> socket.socket:
    url = httpx.URL(proxy)
    try:
        return socket.create_connection((url.host, url.port or 80), TIMEOUT_SECONDS)
    except OSError as error:
        reason = Phrase("The proxy cannot be reached: %(cause)s", cause=cause_of(error))
        raise ChannelError(reason) from error


def tunnel(proxy: str, address: str, port: int) -> socket.socket:
    """A connection through the proxy to exactly this address."""
    target = f"[{address}]:{port}" if ":" in address else f"{address}:{port}"
    headers = {"Host": target, **credentials_in(httpx.URL(proxy))}
    lines = [f"CONNECT {target} HTTP/1.1", *map(": ".join, headers.items()), "", ""]
    with ExitStack() as on_failure:
        connection = on_failure.enter_context(connect(proxy))
        connection.sendall("\r\n".join(lines).encode())
        with HTTPResponse(connection, method="CONNECT") as answer:
            answer.begin()
        if not 200 <= answer.status < 300:
            raise ChannelError(
                Phrase(
                    "The proxy answered HTTP %(status)s when asked for %(target)s.",
                    status=answer.status,
                    target=target,
                )
            )
        on_failure.pop_all()
    return connection


def credentials_in(url: httpx.URL, *, header: str = "Proxy-Authorization") -> dict[str, str]:
    if not url.userinfo:
        return {}
    return {header: f"Basic {base64.b64encode(f'{url.username}:{url.password}'.encode()).decode()}"}


def _covers(entry: str, host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host) in ip_network(entry, strict=False)
    return f".{host}".endswith(f".{entry.lstrip('*.')}")
