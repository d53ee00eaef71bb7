"""Served over HTTP: the authority's revocation list, and a card component with no card."""

import base64
import json
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.template.loader import render_to_string

from apps.sandbox.jcic import authority
from apps.sandbox.site import Site

_WRONG_PIN, _BAD_REQUEST = 0xA0, 0x07


def application(site: Site) -> WSGIApplication:
    def serve(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        status, kind = "200 OK", "application/octet-stream"
        match environ["PATH_INFO"]:
            case "/revoked.crl":
                body = authority.revocation_list(site)
            case "/popupForm":
                kind, body = "text/html", render_to_string("sandbox/jcic/card.html").encode()
            case "/sign":
                request = environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
                kind, body = "application/json", json.dumps(_signed(site, request)).encode()
            case _:
                status, body = "404 Not Found", b""
        start_response(status, [("Content-Type", kind)])
        return [body]

    return serve


def _signed(site: Site, body: bytes) -> dict[str, Any]:
    try:
        request = json.loads(body)
        if request["pin"] not in list(authority.Card):
            return {"func": "sign", "ret_code": _WRONG_PIN}
        content = base64.b64decode(request["tbs"])
        signer = json.loads(content)["context"]
        envelope = authority.sign(
            site,
            content,
            name=signer["name"],
            id_number=signer["idnBan"],
            card=authority.Card(request["pin"]),
        )
    except (ValueError, KeyError, TypeError):
        return {"func": "sign", "ret_code": _BAD_REQUEST}
    return {"func": "sign", "ret_code": 0, "signature": envelope.decode()}
