"""One call: its common parameters, its signature, its time limit and its retries."""

import base64
import hmac
import itertools
import json
import re
import ssl
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from email.utils import parsedate_to_datetime
from functools import cache
from typing import Any

import httpx

from apps.einvoice.client import codes
from apps.einvoice.client.errors import BusyError, NoAnswerError, NotSentError, RefusalError
from apps.einvoice.client.methods import CURRENT, LEGACY, ROOT, Method, Profile
from apps.taiwan.language import Phrase

TIMEOUT_SECONDS = 15
RETRY_SECONDS = (0.5, 2.0)
_NEVER_EXPIRES = "2147483647"
_LONGEST_PAUSE_SECONDS = 3600
_LONGEST_REPLY = 16 << 20
_NEVER_LEFT = (
    httpx.ConnectError,
    httpx.ConnectTimeout,
    httpx.ProxyError,
    httpx.InvalidURL,
    UnicodeError,
)

Reply = dict[str, Any]


def keyed_digest(text: str, *, key: str, profile: Profile) -> str:
    return base64.b64encode(hmac.digest(key.encode(), text.encode(), profile.digest)).decode()


def signature(parameters: Mapping[str, str], *, key: str, profile: Profile) -> str:
    """Over the values as they are before URL-encoding."""
    text = "&".join(f"{name}={value}" for name, value in sorted(parameters.items()))
    return keyed_digest(text, key=key, profile=profile)


@dataclass(kw_only=True)
class Session:
    """`uuid` names the end user to the platform, which may blacklist it.

    Give `next_serial` a lasting counter if several processes share the AppID. `before_attempt`
    runs before each request, retries too, and may wait or raise. `when_busy` hears of each 429.
    """

    url: str
    app_id: str = field(repr=False)
    api_key: str = field(repr=False)
    uuid: str
    profile: Profile = CURRENT
    proxy: str | None = field(default=None, repr=False)
    next_serial: Callable[[], int] = field(default_factory=lambda: itertools.count(1).__next__)
    before_attempt: Callable[[Method], None] | None = None
    when_busy: Callable[[Method, BusyError], None] | None = None
    timeout: float = TIMEOUT_SECONDS
    retry_after: Sequence[float] = RETRY_SECONDS

    def address(self, path: str) -> str:
        return f"{self.url.rstrip('/')}{ROOT}{path}"

    def call(self, method: Method, **given: str) -> Reply:
        """The reply, if its code is 200 or says that more pages follow."""
        required = set(method.takes.split())
        if not required <= set(given) <= required | set(method.may_take.split()):
            raise TypeError(f"{method.action} takes {method.takes}, not {' '.join(given)}.")
        waits = iter(self.retry_after)
        while True:
            if self.before_attempt:
                self.before_attempt(method)
            try:
                return self._attempt(method, given)
            except BusyError as error:
                if self.when_busy:
                    self.when_busy(method, error)
                if (wait := next(waits, None)) is None or error.seconds > max(self.retry_after):
                    raise
                wait = max(wait, error.seconds)
            except (NotSentError, NoAnswerError, RefusalError) as error:
                # Sound requests fail at random, and are then said to be badly signed.
                is_final = isinstance(error, RefusalError) and error.code != codes.BAD_SIGNATURE
                if is_final or method.changes or (wait := next(waits, None)) is None:
                    raise
            time.sleep(wait)

    def _attempt(self, method: Method, given: Mapping[str, str]) -> Reply:
        parameters = self._completed(method, given)
        reply = _parsed(self._post(method.path, parameters))
        code = reply["code"] = str(reply["code"]).strip()
        if code == codes.BUSY:
            raise _busy()
        if code != codes.SUCCESS and not (code == codes.MORE_PAGES and "page" in given):
            is_doubtful = code in codes.FAULTS or (method.changes and code not in codes.MEANINGS)
            is_legacy = self.profile.name == LEGACY.name
            failure = NoAnswerError if is_doubtful else RefusalError
            raise failure(codes.explain(code, legacy=is_legacy), code=code)
        if method.signed and (reply.get("hashSerial") or method.always_hashed):
            expected = keyed_digest(parameters["serial"], key=self.api_key, profile=self.profile)
            if "".join(str(reply.get("hashSerial")).split()) != expected:
                raise NoAnswerError(
                    Phrase("The reply's hashSerial does not match. Check the address and API key.")
                )
        return reply

    def _completed(self, method: Method, given: Mapping[str, str]) -> dict[str, str]:
        profile = self.profile
        parameters = {
            "version": profile.version_of(method),
            "action": method.action,
            "appID": self.app_id,
            profile.uuid_names.get(method, method.uuid): self.uuid,
            **given,
        }
        if method.stamped:
            parameters["timeStamp"] = str(int(time.time()) + profile.seconds_ahead)
        if method.expires:
            parameters["expTimeStamp"] = _NEVER_EXPIRES
        if method.signed:
            parameters["serial"] = f"{self.next_serial():010d}"
            parameters["signature"] = signature(parameters, key=self.api_key, profile=profile)
        return parameters

    def _post(self, path: str, parameters: Mapping[str, str]) -> bytes:
        body, deadline = bytearray(), time.monotonic() + self.timeout
        try:
            with (
                httpx.Client(
                    timeout=self.timeout, verify=_trusted(), proxy=self.proxy, trust_env=False
                ) as http,
                http.stream("POST", self.address(path), data=parameters) as response,
            ):
                if response.status_code == httpx.codes.TOO_MANY_REQUESTS:
                    raise _busy(response.headers.get("Retry-After", ""))
                if not response.is_success:
                    status = response.status_code
                    raise NoAnswerError(
                        Phrase("The server answered HTTP %(status)s.", status=status)
                    )
                for chunk in response.iter_bytes():
                    body += chunk
                    if len(body) > _LONGEST_REPLY or time.monotonic() > deadline:
                        raise httpx.ReadTimeout("The reply does not end.")
        except _NEVER_LEFT as error:
            raise NotSentError(
                Phrase("The platform cannot be reached: %(cause)s", cause=error)
            ) from None
        except httpx.TimeoutException:
            raise NoAnswerError(Phrase("The platform's reply did not arrive in time.")) from None
        except httpx.HTTPError:
            raise NoAnswerError(Phrase("The platform's reply did not arrive whole.")) from None
        return bytes(body)


def unreadable() -> NoAnswerError:
    return NoAnswerError(Phrase("The platform's reply cannot be read. Try again later."))


def _busy(retry_after: str = "") -> BusyError:
    """`retry_after` is in seconds, or a date."""
    seconds = 0.0
    with suppress(ValueError, OverflowError):
        if retry_after.isdecimal():
            seconds = float(retry_after)
        else:
            seconds = parsedate_to_datetime(retry_after).timestamp() - time.time()
    seconds = min(max(seconds, 0), _LONGEST_PAUSE_SECONDS)
    return BusyError(codes.explain(codes.BUSY), code=codes.BUSY, seconds=seconds)


def _parsed(body: bytes) -> Reply:
    """Whatever the content type says: JSON also comes as `text/html`."""
    try:
        reply = json.loads(body, parse_float=Decimal, strict=False)
    except (ValueError, RecursionError):
        raise unreadable() from None
    if not (
        isinstance(reply, dict) and re.fullmatch(r"\s*-?[0-9]{1,6}\s*", str(reply.get("code")))
    ):
        raise unreadable()
    return reply


@cache
def _trusted() -> ssl.SSLContext:
    return ssl.create_default_context()
