"""Bodies with no length, as a WSGI server hands them over once it has joined the chunks."""

import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from apps.collection.models import Payment
from apps.collection.services import notice_address
from apps.transport.models import IncomingFile
from tests.collection.books import line, notice, scheme_of

WANG = json.dumps({"id_number": "A123456789", "name": "王小明"}).encode()


def chunked(client, url, body, content_type="application/json", *, terminated=True):
    return client.request(
        REQUEST_METHOD="POST",
        PATH_INFO=url,
        CONTENT_TYPE=content_type,
        HTTP_TRANSFER_ENCODING="chunked",
        **{"wsgi.input": io.BytesIO(body), "wsgi.input_terminated": terminated},
    )


def test_json_is_read(api):
    assert chunked(api, "/api/v1/customers/", WANG).json()["name"] == "王小明"


def test_a_file_is_read_though_it_is_larger_than_json_may_be(api, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 1000
    body = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile("day", b"1" * 200_000)})
    assert chunked(api, "/api/v1/statements/", body, MULTIPART_CONTENT).status_code == 202
    assert IncomingFile.objects.get().file.size == 200_000


def test_a_notice_is_read(cast, client):
    scheme_of(cast)
    url = notice_address.set_up(senders="127.0.0.1", by=cast.admin).url
    body = notice(line(1, 1500, 101_500))
    form = "application/x-www-form-urlencoded"
    assert chunked(client, url.removeprefix("http://testserver"), body, form).text == "OK"
    assert Payment.objects.get().amount == 1500


@pytest.mark.parametrize(
    ("limit", "content_type"),
    [("DATA_UPLOAD_MAX_MEMORY_SIZE", "application/json"), ("MAX_UPLOAD_BYTES", MULTIPART_CONTENT)],
)
def test_the_limits_hold(api, settings, limit, content_type):
    setattr(settings, limit, len(WANG) - 1)
    assert chunked(api, "/api/v1/customers/", WANG, content_type).status_code == 413


def test_a_server_that_cannot_tell_where_it_ends_asks_for_a_length(api):
    assert chunked(api, "/api/v1/customers/", WANG, terminated=False).status_code == 411


FORM = "application/x-www-form-urlencoded"


def test_a_body_that_may_have_broken_off_is_not_acted_on(api):
    url, form = "/api/v1/customers/", b"id_number=A123456789&name=Hal"
    parts = encode_multipart(BOUNDARY, {"id_number": "A123456789", "name": "Half and the rest"})
    short = {"wsgi.input": io.BytesIO(form), "CONTENT_LENGTH": str(len(form) + 14)}

    answers = [
        chunked(api, url, form, FORM),
        chunked(api, url, parts[: parts.index(b"f and the")], MULTIPART_CONTENT),
        api.request(REQUEST_METHOD="POST", PATH_INFO=url, CONTENT_TYPE=FORM, **short),
    ]

    assert [answer.status_code for answer in answers] == [411, 400, 400]
    assert api.get(url).json()["results"] == []
