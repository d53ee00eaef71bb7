"""HTTP POST, to the address that was checked and with no redirects."""

import time

import httpx

from apps.taiwan.language import Phrase
from apps.transport.channels import tls
from apps.transport.channels.addresses import address_for
from apps.transport.channels.errors import TIMEOUT_SECONDS, ChannelError, UncertainError, broke_off
from apps.transport.models import Endpoint
from apps.transport.routes import Message

_LONGEST_ANSWER = 1024


def post(endpoint: Endpoint, message: Message, *, acknowledgement: str) -> None:
    url = httpx.URL(endpoint.url)
    host = url.raw_host.decode()
    headers = {"Host": url.netloc.decode(), "Content-Type": message.content_type, **message.headers}
    verify = tls.context_for(endpoint) if url.scheme == "https" else False
    try:
        with (
            httpx.Client(timeout=TIMEOUT_SECONDS, verify=verify, trust_env=False) as client,
            client.stream(
                "POST",
                url.copy_with(host=address_for(endpoint, host)),
                content=message.content,
                headers={**headers, "Accept-Encoding": "identity", "User-Agent": "Jinqiao"},
                extensions={"sni_hostname": host},
            ) as response,
        ):
            if not response.is_success:
                status = response.status_code
                raise ChannelError(Phrase("The server answered HTTP %(status)s.", status=status))
            if acknowledgement and _answer_of(response) != acknowledgement:
                raise UncertainError(
                    Phrase("The server did not answer “%(word)s”.", word=acknowledgement)
                )
    except (httpx.ConnectError, httpx.ConnectTimeout) as error:
        raise ChannelError(broke_off(error)) from error
    except httpx.HTTPError as error:
        raise UncertainError(broke_off(error)) from error


def _answer_of(response: httpx.Response) -> str:
    body, deadline = b"", time.monotonic() + TIMEOUT_SECONDS
    for chunk in response.iter_raw():
        body += chunk
        if len(body) > _LONGEST_ANSWER or time.monotonic() > deadline:
            return ""
    return body.decode("utf-8-sig", "replace").strip()
