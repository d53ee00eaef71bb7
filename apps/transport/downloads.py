"""Stored files leave only through here: with the right to reveal, and on the record."""

from typing import Any, ClassVar

from django.db.models import Model
from django.http import FileResponse, Http404

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.pages.access import M, ObjectPage
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission
from apps.transport.models import StoredFile
from apps.transport.storage import decrypted


def download(file: StoredFile | None, *, of: Model, by: Actor, shown_as: str = "") -> FileResponse:
    """Pass `shown_as`, a content type, only for a file that the portal made itself."""
    by.require(Permission.REVEAL)
    if file is None or file.erased_at:
        raise Http404
    audit.record(of, Verb.DOWNLOADED, by=by, note=Phrase.verbatim(file.name))
    return FileResponse(
        decrypted(file),
        as_attachment=not shown_as,
        filename=file.name,
        content_type=shown_as or "application/octet-stream",
    )


class DownloadView(ObjectPage[M]):
    further_permission = Permission.REVEAL
    file_field: ClassVar[str] = "file"
    shown_as: ClassVar[str] = ""

    def get(self, request: PortalRequest, **kwargs: Any) -> FileResponse:
        file = getattr(self.object, self.file_field)
        return download(file, of=self.object, by=self.actor, shown_as=self.shown_as)
