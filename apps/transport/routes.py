"""A route is a reason to talk to someone. Services declare theirs; banks give each an endpoint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from enum import Flag, auto
from typing import TYPE_CHECKING, Any

from django.db.models import TextChoices
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from apps.declarations.services import installed
from apps.files.problems import Problem
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor

if TYPE_CHECKING:
    from apps.transport.models import Delivery, Endpoint, IncomingFile


class Protocol(TextChoices):
    SFTP = "sftp", "SFTP"
    FTPS = "ftps", "FTPS"
    FTP = "ftp", "FTP"
    HTTP = "http", "HTTP(S)"
    MAIL = "mail", _("E-mail")
    BY_HAND = "by_hand", _("By hand")


FILE_PROTOCOLS = (Protocol.SFTP, Protocol.FTPS, Protocol.FTP)
BACK_OFF = tuple(timedelta(minutes=n) for n in (0.25, 1, 5, 15, 60, 180, 360, 720))


class Owner(Flag):
    BANK = auto()
    MERCHANT = auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class Route:
    """`retry_after` holds the wait before each further attempt.

    With `overwrites`, a file replaces the one of the same name. Over HTTP a 2xx status means
    delivered, provided that the body is the `acknowledgement` if the route has one. With
    `ends_when_gone`, the status 410 switches the endpoint off. With `self_service`, a merchant
    that looks after itself sets its own endpoint.
    """

    key: str
    label: str | Promise
    owner: Owner
    protocols: Sequence[Protocol]
    retry_after: Sequence[timedelta] = BACK_OFF
    overwrites: bool = False
    acknowledgement: str = ""
    ends_when_gone: bool = False
    self_service: bool = False


@dataclass(frozen=True, kw_only=True)
class Message:
    """A file to put, a body to post, or a mail's attachment with its `subject` and `text`."""

    content: bytes
    name: str = ""
    content_type: str = "application/octet-stream"
    headers: dict[str, str] = field(default_factory=dict)
    subject: str = ""
    text: str = ""


@dataclass(frozen=True)
class Outcome:
    """What became of an incoming file."""

    summary: Phrase
    warnings: Sequence[Problem] = ()


@dataclass(frozen=True, kw_only=True)
class Handlers:
    """What a service does on a route. Each runs in the bank's scope and may run twice.

    `received` applies a file in one transaction, or raises `UnsoundFileError` or `RefusedError`.
    `compose` makes the message at sending time; without it, the delivery's file is sent.
    `delivered` runs in the transaction that records the delivery. `sample` is a test message.
    `rejected` runs in the transaction that rejects a file. `downloading` runs before a person gets
    a delivery's file, which they might send by hand, and may raise `ConflictError`.
    """

    received: Callable[["IncomingFile"], Outcome] | None = None
    compose: Callable[["Delivery"], Message] | None = None
    delivered: Callable[["Delivery"], None] | None = None
    sample: Callable[["Endpoint"], Message] | None = None
    rejected: Callable[["IncomingFile"], None] | None = None
    downloading: Callable[["Delivery", Actor], None] | None = None


def all_routes() -> dict[Route, Handlers]:
    return {route: each for service in installed() for route, each in service.routes.items()}


def route_named(key: str) -> Route:
    return {route.key: route for route in all_routes()}[key]


def handlers_of(key: str) -> Handlers:
    return all_routes()[route_named(key)]


def route_choices() -> list[tuple[str, Any]]:
    return [(route.key, route.label) for route in all_routes()]
