"""The audit log, and the audited way to see a masked value."""

from typing import Any, ClassVar

from django.http import Http404, HttpResponse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.audit import services
from apps.audit.filters import EventFilters
from apps.audit.models import Event, Verb
from apps.pages import cells
from apps.pages.access import ObjectPage
from apps.pages.columns import Column
from apps.pages.lists import ListPage
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission


def _action(event: Event) -> str:
    """Named as in the filter, with the state that was reached."""
    verb = event.get_verb_display()
    return f"{verb} → {event.headline}" if event.to_state else verb


class EventList(ListPage[Event]):
    permission = Permission.AUDIT_VIEW
    title = _("Audit log")
    queryset = Event.objects.prefetch_related("subject")
    filters = EventFilters
    columns = [
        Column(_("Time"), "created_at"),
        Column(_("By"), "who"),
        Column(_("Action"), _action),
        Column(_("Kind"), "subject_kind"),
        Column(_("Subject"), "subject", cells.link),
        Column(_("Details"), "note"),
    ]


class RevealView(ObjectPage[Any]):
    """Shows one masked field in full. Route it as `.../<pk>/reveal/<field>/`."""

    fields: ClassVar[tuple[str, ...]]
    further_permission: ClassVar[Permission | None] = Permission.REVEAL

    def post(self, request: PortalRequest, field: str, **kwargs: Any) -> HttpResponse:
        if field not in self.fields:
            raise Http404
        note = services.label_of(self.object, field)
        services.record(self.object, Verb.REVEALED, by=request.actor, note=note)
        return HttpResponse(format_html("<code>{}</code>", getattr(self.object, field)))
