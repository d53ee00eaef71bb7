"""Outgoing HTTP through a proxy. No name is really looked up, and only this file's servers on
loopback can be connected to, whatever the code under test does."""

import select
import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from uuid import uuid4

import pytest

from apps.transport.channels import http
from apps.transport.channels.errors import ChannelError
from apps.transport.channels.proxy import proxy_for
from apps.transport.models import Endpoint
from apps.transport.routes import Message

LOOPBACK, PUBLIC = "127.0.0.1", "93.184.215.14"
NAMES = {"shop.example": PUBLIC, "inside.example": "10.0.0.5", LOOPBACK: LOOPBACK}


@pytest.fixture
def network(settings, monkeypatch, tmp_path):  # noqa: C901 - one small world
    """A proxy that leads every request to a receiver, which has a certificate for shop.example."""
    heard, ports, pem = [], {}, tmp_path / "tls.pem"
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=shop.example -keyout - -addext"
    pem.write_bytes(subprocess.check_output([*request.split(), "subjectAltName=DNS:shop.example"]))

    def connect(address, *args, **kwargs):
        assert address in [(LOOPBACK, port) for port in ports.values()], f"Went for {address}"
        connection = socket.socket()
        connection.connect(address)
        return connection

    def resolve(host, *args, **kwargs):
        if host not in NAMES:
            raise socket.gaierror
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (NAMES[host], 0))]

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.answer(200)

        def do_CONNECT(self):
            if not self.answer(403 if self.path.endswith(":8443") else 200):
                return
            far = connect((LOOPBACK, ports["https" if self.path.endswith(":443") else "http"]))
            other = {far: self.connection, self.connection: far}
            with far, suppress(OSError):
                while data := (ready := select.select(other, [], [])[0][0]).recv(65536):
                    other[ready].sendall(data)

        def answer(self, status):
            given = self.headers["Proxy-Authorization"]
            heard.append((self.command, self.path, self.headers["Host"], given))
            self.send_response(status)
            self.end_headers()
            return status == 200

        def log_message(self, *args):
            pass

    monkeypatch.setattr(socket, "getfqdn", str)
    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setattr(socket, "create_connection", connect)
    with ExitStack() as started:
        for name in ("proxy", "http", "https"):
            server = started.enter_context(ThreadingHTTPServer((LOOPBACK, 0), Handler))
            if name == "https":
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                context.load_cert_chain(pem)
                server.socket = context.wrap_socket(server.socket, server_side=True)
            threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
            started.callback(server.shutdown)
            ports[name] = server.server_port
        settings.HTTP_PROXY = f"http://Aladdin:open%20sesame@{LOOPBACK}:{ports['proxy']}"
        certificate = pem.read_text().partition("-----END PRIVATE KEY-----\n")[2]

        def post(url, *, of_merchant=True):
            merchant_id = uuid4() if of_merchant else None
            endpoint = Endpoint(url=url, certificate=certificate, merchant_id=merchant_id)
            http.post(endpoint, Message(content=b"{}"), acknowledgement="")

        yield SimpleNamespace(heard=heard, post=post, ports=ports)


ALADDIN = "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="  # RFC 7617's example.


@pytest.mark.parametrize(("scheme", "port"), [("https", 443), ("http", 80)])
def test_the_proxy_is_asked_for_the_address_that_was_checked(network, scheme, port):
    network.post(f"{scheme}://shop.example/hook?a=1")
    assert network.heard == [
        ("CONNECT", f"{PUBLIC}:{port}", f"{PUBLIC}:{port}", ALADDIN),
        ("POST", "/hook?a=1", "shop.example", None),
    ]


def test_a_merchants_private_address_is_refused_before_the_proxy_hears_of_it(network):
    with pytest.raises(ChannelError, match="private network"):
        network.post("https://inside.example/")
    assert network.heard == []


def test_the_banks_own_address_is_left_to_the_proxy_to_look_up(network):
    network.post("http://unresolved.example/hook", of_merchant=False)
    url = "http://unresolved.example/hook"
    assert network.heard == [("POST", url, "unresolved.example", ALADDIN)]


def test_through_the_proxy_a_certificate_must_still_fit_the_name(network):
    with pytest.raises(ChannelError, match="certificate verify failed"):
        network.post("https://other.example/", of_merchant=False)


def test_the_proxys_refusal_is_named(network):
    with pytest.raises(ChannelError, match=f"proxy answered HTTP 403 when asked for {PUBLIC}:8443"):
        network.post("https://shop.example:8443/")


def test_an_exempt_host_is_reached_directly(network, settings):
    settings.NO_PROXY = ["127.0.0.0/8"]
    host = f"{LOOPBACK}:{network.ports['http']}"
    network.post(f"http://{host}/hook", of_merchant=False)
    assert network.heard == [("POST", "/hook", host, None)]


def test_an_exemption_covers_a_domain_and_what_is_under_it(settings):
    settings.HTTP_PROXY, settings.NO_PROXY = "http://proxy.example", [" .Bank.example"]
    hosts = ("bank.example", "crm.bank.example", "notbank.example")
    assert [bool(proxy_for(f"https://{host}/")) for host in hosts] == [False, False, True]
