"""HTTP POST, to the address that was checked and with no redirects.

It uses `http.client` because httpx cannot check a certificate against the host's name while it
asks a proxy for that address.
"""

import socket
import time
from contextlib import closing, suppress
from datetime import UTC, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse

import httpx
from django.utils import timezone

from apps.taiwan.language import Phrase
from apps.transport.channels import proxy, tls
from apps.transport.channels.addresses import address_for
from apps.transport.channels.errors import (
    TIMEOUT_SECONDS,
    BusyAndUncertainError,
    BusyError,
    ChannelError,
    GoneError,
    UncertainError,
    broke_off,
)
from apps.transport.models import Endpoint
from apps.transport.routes import Message

_LONGEST_ANSWER = 1024
_LONGEST_WAIT = timedelta(days=1)


def post(endpoint: Endpoint, message: Message, *, acknowledgement: str) -> None:
    url = httpx.URL(endpoint.url)
    headers = {
        "Host": url.netloc.decode(),
        "Content-Type": message.content_type,
        "User-Agent": "Jinqiao",
        **proxy.credentials_in(url, header="Authorization"),
        **message.headers,
    }
    with closing(HTTPConnection(url.raw_host.decode())) as client:
        try:
            target, for_proxy = _connect(client, endpoint, url)
        except (OSError, HTTPException) as error:
            raise ChannelError(broke_off(error)) from error
        try:
            client.request("POST", target, message.content, headers | for_proxy)
            with client.getresponse() as response:
                _require_success(response)
                if acknowledgement and _answer_of(response) != acknowledgement:
                    raise UncertainError(
                        Phrase("The server did not answer “%(word)s”.", word=acknowledgement)
                    )
        except (OSError, HTTPException) as error:
            raise UncertainError(broke_off(error)) from error


def reach(endpoint: Endpoint) -> None:
    """Connect as a delivery would, with its proxy and its TLS, and send no request."""
    url = httpx.URL(endpoint.url)
    with closing(HTTPConnection(url.raw_host.decode())) as client:
        try:
            _connect(client, endpoint, url)
        except (OSError, HTTPException) as error:
            raise ChannelError(broke_off(error)) from error


def _connect(
    client: HTTPConnection, endpoint: Endpoint, url: httpx.URL
) -> tuple[str, dict[str, str]]:
    """Give the client its socket. Returns the request's target, and headers for the proxy."""
    host, path, is_secure = url.raw_host.decode(), url.raw_path.decode(), url.scheme == "https"
    port, via = url.port or (443 if is_secure else 80), proxy.proxy_for(endpoint.url)
    # No rule holds for the bank's own addresses, so a proxy may look those up itself.
    address = host if via and not endpoint.merchant_id else address_for(endpoint, host)
    if not via:
        client.sock = socket.create_connection((address, port), TIMEOUT_SECONDS)
    elif is_secure or address != host:
        client.sock = proxy.tunnel(via, address, port)
    else:
        client.sock = proxy.connect(via)
        return f"http://{url.netloc.decode()}{path}", proxy.credentials_in(httpx.URL(via))
    client.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if is_secure:
        client.sock = tls.context_for(endpoint).wrap_socket(client.sock, server_hostname=host)
    return path, {}


def _require_success(response: HTTPResponse) -> None:
    if 200 <= response.status < 300:
        return
    reason = Phrase("The server answered HTTP %(status)s.", status=response.status)
    if response.status == HTTPStatus.GONE:
        raise GoneError(reason)
    is_uncertain = response.status >= 500  # A gateway may say so while its server is at work.
    if (wait := _wait_in(response.getheader("Retry-After", "").strip())) > timedelta():
        busy = BusyAndUncertainError if is_uncertain else BusyError
        raise busy(reason, wait=min(wait, _LONGEST_WAIT))
    raise (UncertainError if is_uncertain else ChannelError)(reason)


def _wait_in(retry_after: str) -> timedelta:
    """The header holds seconds or a date."""
    if retry_after.isdecimal():
        return timedelta(seconds=min(float(retry_after), _LONGEST_WAIT.total_seconds()))
    with suppress(ValueError, OverflowError):
        at = parsedate_to_datetime(retry_after)
        return at.replace(tzinfo=at.tzinfo or UTC) - timezone.now()
    return timedelta()


def _answer_of(response: HTTPResponse) -> str:
    body, deadline = b"", time.monotonic() + TIMEOUT_SECONDS
    while chunk := response.read1(_LONGEST_ANSWER):
        body += chunk
        if len(body) > _LONGEST_ANSWER or time.monotonic() > deadline:
            return ""
    return body.decode("utf-8-sig", "replace").strip()
