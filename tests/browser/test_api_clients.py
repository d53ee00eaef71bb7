"""What ordinary HTTP clients send, through the real web server."""

import socket

import httpx


def test_a_chunked_body_is_read(portal):
    chunks = iter([b'{"id_number": "I100000003",', b' "name": "Chunked"}'])
    with portal.api() as api:
        made = api.post("customers/", content=chunks, headers={"Content-Type": "application/json"})
    assert made.request.headers["Transfer-Encoding"] == "chunked"
    assert (made.status_code, made.json()["name"]) == (201, "Chunked")


def test_a_chunked_body_that_breaks_off_is_not_acted_on(portal):
    head = (
        "POST /api/v1/customers/ HTTP/1.1\r\nHost: 127.0.0.1\r\nTransfer-Encoding: chunked\r\n"
        "Content-Type: application/x-www-form-urlencoded\r\nIdempotency-Key: broken off\r\n"
        f"Authorization: Bearer {portal.demo['api_keys'][0]['key']}\r\n\r\n"
    )
    part = "id_number=O100000004&name=Hal"
    with socket.create_connection(("127.0.0.1", portal.port), 30) as connection:
        connection.sendall(f"{head}{len(part):x}\r\n{part}\r\n".encode())
        connection.shutdown(socket.SHUT_WR)
        connection.recv(1000)
    with portal.api() as api:
        api.get("customers/")
        whole = {"id_number": "O100000004", "name": "Half and the rest"}
        again = api.post("customers/", data=whole, headers={"Idempotency-Key": "broken off"})
    assert again.status_code == httpx.codes.CREATED
