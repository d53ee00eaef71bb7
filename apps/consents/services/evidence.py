"""The evidence of a consent: its files, and who did what when."""

import json
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model

from apps.approvals.selectors import approvals_of
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.selectors import history_of
from apps.consents import selectors
from apps.consents.models import Consent
from apps.consents.services import states
from apps.files.archives import write_archive
from apps.files.inspection import as_plain
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission
from apps.transport.models import StoredFile
from apps.transport.storage import measure, read_file


def story_of(consent: Consent) -> list[Model]:
    """The objects whose events say who did what to a consent."""
    sendings = selectors.sendings_of(consent)
    return [consent, *approvals_of(consent), *sendings]


def evidence_bundle(*, consent: Consent, by: Actor) -> bytes:
    """A zip of every file, their hashes as they were recorded, and the whole history."""
    by.require(Permission.REVEAL)
    states.require(consent.customer_id is not None)
    audit.record(consent, Verb.DOWNLOADED, by=by, note=Phrase("Evidence bundle"))
    files = files_of(consent)
    manifest = {
        "consent": consent.pk,
        "replaces": consent.replaces_id,
        "kind": consent.kind,
        "terms": as_plain(consent.terms),
        "state": consent.state,
        "code": consent.code,
        "withdrawn_at": consent.withdrawn_at,
        "warnings": [problem.describe() for problem in consent.warnings],
        "files": [
            {"path": path, "name": file.name, "sha256": file.sha256, "stored_at": file.created_at}
            for path, file in files.items()
        ],
        "events": list(_events_of(consent)),
    }
    text = json.dumps(manifest, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2).encode()
    sums = {path: file.sha256 for path, file in files.items()} | {"manifest.json": measure(text)[0]}
    return write_archive(
        {
            **{path: read_file(file) for path, file in files.items()},
            "manifest.json": text,
            "SHA256SUMS": "".join(f"{digest}  {path}\n" for path, digest in sums.items()).encode(),
        }
    )


def files_of(consent: Consent) -> dict[str, StoredFile]:
    files = {}
    if consent.original and consent.document:
        # Its name was typed by somebody, so only the manifest quotes it.
        suffix = PurePosixPath(consent.original.name).suffix
        files[f"original{suffix if suffix[1:].isalnum() else ''}"] = consent.original
        files[consent.document.name] = consent.document
    for package in consent.packages.select_related("file"):
        files[f"sent/{package}"] = package.file
    for number, reply in enumerate(selectors.replies_to(consent), start=1):
        files[f"replies/{number}/{reply}"] = reply.file
    return files


def _events_of(consent: Consent) -> Iterator[dict[str, Any]]:
    for event in history_of(*story_of(consent)):
        yield {
            "at": event.created_at,
            "by": event.who,
            "by_id": event.actor_id,
            "subject": event.subject_model._meta.model_name,
            "action": event.verb,
            "state": event.to_state or None,
            "note": str(event.note) if event.note else None,
        }
