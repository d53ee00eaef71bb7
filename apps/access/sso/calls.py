"""How the portal calls an identity provider: under the rules for all outgoing HTTP."""

import json
import socket
import ssl
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from io import BytesIO
from ipaddress import ip_address
from typing import Any

import httpx
import requests
from requests.adapters import BaseAdapter

from apps.access.models import SignInPolicy
from apps.taiwan.language import Phrase
from apps.transport.channels import proxy
from apps.transport.channels.addresses import is_permitted
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, broke_off

_LONGEST_ANSWER = 1 << 20
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")


def discovery_url(policy: SignInPolicy) -> str:
    return f"{policy.issuer.rstrip('/')}/.well-known/openid-configuration"


def why_not_callable(address: object) -> Phrase | None:
    """TLS is what vouches for a token, so only an allowed loopback address may go without."""
    with suppress(httpx.InvalidURL, TypeError, ValueError):
        url = httpx.URL(address)  # type: ignore[arg-type]
        if url.host and not url.userinfo and (url.port or 0) < 1 << 16:
            if url.scheme == "https":
                return None
            host = ip_address(url.host)
            if url.scheme == "http" and host.is_loopback and is_permitted(host):
                return None
    return Phrase("Give an address that starts with https://.")


def session_for(policy: SignInPolicy) -> requests.Session:
    """Its calls give a JSON object, or raise `ChannelError`."""
    session = requests.Session()
    session.trust_env = False
    session.headers["Accept-Encoding"] = "identity"
    session.adapters.clear()
    session.mount("", _Caller(policy))
    return session


class _Caller(BaseAdapter):
    def __init__(self, policy: SignInPolicy) -> None:
        super().__init__()
        self.policy = policy

    def send(self, request: Any, *args: Any, **kwargs: Any) -> requests.Response:
        if reason := why_not_callable(request.url):
            raise ChannelError(reason)
        url = httpx.URL(request.url)
        try:
            status, body = self._exchange(request, url)
        except (OSError, HTTPException) as error:
            raise ChannelError(broke_off(error)) from error
        answer = _object_in(body, status=status, url=url)
        if url == httpx.URL(discovery_url(self.policy)):
            self._require_sound_discovery(answer)
        response = requests.Response()
        response.status_code, response.raw, response.request = status, BytesIO(body), request
        response.headers["Content-Type"] = "application/json"
        return response

    def close(self) -> None:
        """No connection is kept."""

    def _exchange(self, request: Any, url: httpx.URL) -> tuple[int, bytes]:
        host = url.raw_host.decode()
        with closing(HTTPConnection(host, url.port or 443)) as client:
            client.sock = self._connect(url)
            if url.scheme == "https":
                context = ssl.create_default_context(cadata=self.policy.certificate or None)
                client.sock = context.wrap_socket(client.sock, server_hostname=host)
            headers = {**request.headers, "Host": url.netloc.decode()}
            client.request(request.method, url.raw_path.decode(), request.body, headers)
            with client.getresponse() as response:
                return response.status, response.read(_LONGEST_ANSWER)

    def _connect(self, url: httpx.URL) -> socket.socket:
        """The issuer is the bank's own address. Any other that it names is held as a merchant's."""
        issuer, host = httpx.URL(self.policy.issuer), url.raw_host.decode()
        address = host if url.netloc == issuer.netloc else _permitted_address_of(host)
        port = url.port or (443 if url.scheme == "https" else 80)
        if url.scheme == "https" and (via := proxy.proxy_for(str(url))):
            return proxy.tunnel(via, address, port)
        return socket.create_connection((address, port), TIMEOUT_SECONDS)

    def _require_sound_discovery(self, document: dict[str, Any]) -> None:
        if (issuer := document.get("issuer")) != self.policy.issuer:
            reason = Phrase("The provider calls itself “%(issuer)s”.", issuer=str(issuer)[:300])
            raise ChannelError(reason)
        for name in _ENDPOINTS:
            if why_not_callable(document.get(name)):
                raise ChannelError(Phrase("The provider gave no usable “%(claim)s”.", claim=name))


def _permitted_address_of(host: str) -> str:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise ChannelError(Phrase("The host %(host)s was not found.", host=host)) from None
    addresses = sorted({ip_address(info[4][0]) for info in found}, key=lambda a: (a.version, a))
    if not all(map(is_permitted, addresses)):
        raise ChannelError(
            Phrase("The host %(host)s is on a private network that is not allowed.", host=host)
        )
    return str(addresses[0])


def _object_in(body: bytes, *, status: int, url: httpx.URL) -> dict[str, Any]:
    answer = None
    with suppress(ValueError, RecursionError):
        answer = json.loads(body)
    where = url.copy_with(query=None)
    if not 200 <= status < 300:  # Nor is a redirect followed.
        error = str(answer.get("error", ""))[:100] if isinstance(answer, dict) else ""
        said = f"{status} {error}".strip()
        raise ChannelError(Phrase("%(url)s answered HTTP %(status)s.", url=where, status=said))
    if not isinstance(answer, dict):
        raise ChannelError(Phrase("%(url)s did not answer with a JSON object.", url=where))
    return answer
