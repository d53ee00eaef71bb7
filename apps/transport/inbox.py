"""Taking files in, and handing each to its service once."""

import logging
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.core.files.uploadedfile import UploadedFile
from django.db import InterfaceError, OperationalError, transaction
from django.utils.translation import gettext_lazy as _

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.declarations.operations import Repeat
from apps.files.problems import Problem, UnsoundFileError
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.background import bank_task
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import RefusedError
from apps.transport.models import IncomingFile, IncomingState
from apps.transport.routes import Route, handlers_of
from apps.transport.storage import Content, measure, store_file
from apps.vault.keys import keyed_hash

logger = logging.getLogger(__name__)

_MOST_PROBLEMS = 500
_APPLIED_BEFORE = _("This file was applied before. Nothing has changed.")


@transaction.atomic
def receive(
    *, route: Route, name: str, content: Content, by: Actor, options: dict[str, Any] | None = None
) -> tuple[IncomingFile, bool]:
    """Store a file and queue it for its service. Also says whether the file is new.

    The same name with the same bytes is the same file. If it was rejected and someone hands it
    in again, it is read again.
    """
    identity = keyed_hash("incoming", route.key, name, measure(content)[0])
    lock_until_commit(f"incoming:{identity}")
    if known := IncomingFile.objects.filter(identity=identity).first():
        if known.state == IncomingState.REJECTED and by is not SYSTEM:
            read_again(incoming=known, by=by, options=options)
        return known, False
    incoming = IncomingFile.objects.create(
        route=route.key, file=store_file(name, content), identity=identity, options=options or {}
    )
    audit.record(incoming, Verb.CREATED, by=by)
    apply_file.enqueue(incoming.pk)
    return incoming, True


def upload(
    route: Route, *, file: "UploadedFile[Any]", by: Actor, **options: Any
) -> IncomingFile | Repeat:
    """`receive` for an operation, whose other input becomes the file's `options`."""
    incoming, is_new = receive(
        route=route, name=str(file.name), content=file, options=options, by=by
    )
    if is_new:
        return incoming
    return Repeat(incoming, _APPLIED_BEFORE if incoming.state == IncomingState.APPLIED else "")


@transaction.atomic
def read_again(*, incoming: IncomingFile, by: Actor, options: dict[str, Any] | None = None) -> None:
    """Give a rejected file another reading, after whatever it lacked has been set up."""
    options = incoming.options if options is None else options
    incoming.move_to(IncomingState.RECEIVED, by=by, summary=None, problems=[], options=options)
    apply_file.enqueue(incoming.pk)


@bank_task
@transaction.atomic
def apply_file(incoming_id: UUID) -> None:
    unread = IncomingFile.objects.filter(pk=incoming_id, state=IncomingState.RECEIVED)
    incoming = unread.select_for_update(skip_locked=True, no_key=True).first()
    if incoming is None:
        return
    try:
        received = handlers_of(incoming.route).received
        if received is None:
            raise LookupError(f"Route {incoming.route} takes no files.")
        with transaction.atomic():
            outcome = received(incoming)
    except (UnsoundFileError, RefusedError) as error:
        _reject(incoming, error.problems)
    except (OperationalError, InterfaceError):
        raise  # The database's trouble, not the file's: the sweep brings it back.
    except Exception:
        logger.exception("Incoming file %s could not be applied", incoming.pk)
        _reject(incoming, [Problem("internal", Phrase("An internal error stopped the reading."))])
    else:
        _finish(incoming, IncomingState.APPLIED, outcome.summary, outcome.warnings)


def _reject(incoming: IncomingFile, problems: Sequence[Problem]) -> None:
    summary = Phrase("Nothing in this file was applied. Problems found: %(n)s.", n=len(problems))
    _finish(incoming, IncomingState.REJECTED, summary, problems)
    if rejected := handlers_of(incoming.route).rejected:
        rejected(incoming)


def _finish(
    incoming: IncomingFile, state: IncomingState, summary: Phrase, problems: Sequence[Problem]
) -> None:
    kept = list(problems[:_MOST_PROBLEMS])
    incoming.move_to(state, by=SYSTEM, note=summary, summary=summary, problems=kept)
