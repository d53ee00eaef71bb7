"""Routes of the tests' own, so that transport is tested without any service."""

from datetime import timedelta

from apps.declarations.services import Service, install
from apps.files.problems import Problem, UnsoundFileError
from apps.taiwan.language import Phrase
from apps.transport import outbox
from apps.transport.routes import Handlers, Outcome, Owner, Protocol, Route
from apps.transport.storage import read_file, store_file


def count_lines(incoming):
    content = read_file(incoming.file)
    if content == b"crash":
        raise ZeroDivisionError
    if content == b"bad":
        raise UnsoundFileError([Problem("field", Phrase("Use digits only."), line=1)])
    return Outcome(Phrase.verbatim(f"{len(content.splitlines())} lines"))


def route(key, **options):
    declared = Route(
        key=key,
        label=key,
        owner=Owner.BANK | Owner.MERCHANT,
        protocols=list(Protocol),
        retry_after=[timedelta(minutes=5)] * 2,
        **options,
    )
    install(Service(routes={declared: Handlers(received=count_lines)}))
    return declared


FILES = route("test.files")
DAILY = route("test.daily", overwrites=True)
NOTICES = route("test.notices", acknowledgement="OK")


def send(endpoint, content=b"content", *, name="a.txt", repeatable=True):
    file = store_file(name, content, merchant_id=endpoint.merchant_id)
    return outbox.enqueue(endpoint=endpoint, subject=file, file=file, repeatable=repeatable)
