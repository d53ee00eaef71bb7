"""Served over HTTP: the authority's revocation list, and a card component with no card."""

import base64
import binascii
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.template.loader import render_to_string

from apps.sandbox.jcic import authority
from apps.sandbox.site import Site

PIN_TRIES = 3
_NO_CARD, _NOT_JSON, _UNTRUSTED_SITE = 0x76000006, 0x7600000B, 0x76000031
_LOGIN_FAILED, _NOT_BASE64 = 0x76100006, 0x76600002
# The card's own codes, by the tries that are left. The component gives them as signed numbers.
_WRONG_PIN = {2: -0x7FFFFFFE, 1: -0x7FFFFFFF, 0: 0xA4}


@dataclass
class Reader:
    """The customer's computer."""

    trusts_site: bool = True
    has_card: bool = True
    tries_left: int = PIN_TRIES


@contextmanager
def reader_of(site: Site) -> Iterator[Reader]:
    with site.state("jcic-reader") as state:
        reader = Reader(**state)
        yield reader
        state.update(asdict(reader))


def application(site: Site) -> WSGIApplication:
    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        status, kind = "200 OK", "application/octet-stream"
        match environ["PATH_INFO"]:
            case "/revoked.crl":
                body = authority.revocation_list(site)
            case "/renewed.crl":
                body = authority.revocation_list(site, renewed=True)
            case "/popupForm":
                kind, body = "text/html", render_to_string("sandbox/jcic/card.html").encode()
            case "/sign":
                request = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
                answer = {"func": "sign", **_signed(site, request)}
                kind, body = "application/json", json.dumps(answer).encode()
            case _:
                status, body = "404 Not Found", b""
        start_response(status, [("Content-Type", kind)])
        return [body]

    return serve


def _signed(site: Site, body: bytes) -> dict[str, Any]:
    """Like the real one it reads a form, so a + that was not escaped has become a space."""
    try:
        request = json.loads(parse_qs(body.decode())["tbsPackage"][0])
        if refusal := _log_in(site, request["pin"]):
            return refusal
        content = base64.b64decode(request["tbs"], validate=True)
        signer = json.loads(content)["context"]
        envelope = authority.sign(
            site,
            content,
            name=signer["name"],
            id_number=signer["idnBan"],
            card=authority.Card(request["pin"]),
        )
    except binascii.Error:
        return {"ret_code": _NOT_BASE64}
    except (ValueError, KeyError, TypeError):
        return {"ret_code": _NOT_JSON}
    return {"ret_code": 0, "signature": envelope.decode()}


def _log_in(site: Site, pin: str) -> dict[str, int] | None:
    with reader_of(site) as reader:
        if not reader.trusts_site:
            return {"ret_code": _UNTRUSTED_SITE}
        if not reader.has_card:
            return {"ret_code": _NO_CARD}
        if reader.tries_left and pin in list(authority.Card):
            reader.tries_left = PIN_TRIES
            return None
        reader.tries_left = max(reader.tries_left - 1, 0)
        return {"ret_code": _LOGIN_FAILED, "last_error": _WRONG_PIN[reader.tries_left]}
