import io
from uuid import UUID

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from apps.pages.access import Page
from apps.sandbox import mailbox
from apps.sandbox.counterparties import COUNTERPARTIES, current_site
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.models import User
from apps.tenancy.roles import Permission
from apps.tenancy.scope import bank_wide

_SHOWN = 100


class TourPage(Page):
    permission = None
    title = _("Guided tour")
    intro = _(
        "Play each flow from start to end. All demo users have the same password; "
        "use a private window to be a second one at the same time."
    )

    def get(self, request: PortalRequest) -> HttpResponse:
        with bank_wide():
            usernames = dict(User.objects.order_by("-id").values_list("role", "username"))
        role = getattr(request.user, "role", "")
        tours = [
            (party.tour, [(s, usernames.get(s.role), s.role == role) for s in party.tour.steps])
            for party in COUNTERPARTIES
            if party.tour
        ]
        return render(request, "sandbox/tour.html", {"view": self, "tours": tours})


class MailboxPage(Page):
    """It stands for the world outside, so it is one for both demo banks, and for staff only."""

    permission = Permission.INBOX_VIEW
    title = _("Mailbox")
    intro = _("Mail and HTTP calls that either demo bank has sent. None left this machine.")

    def get(self, request: PortalRequest) -> HttpResponse:
        context = {"view": self, "items": mailbox.contents(current_site(), latest=_SHOWN)}
        return render(request, "sandbox/mailbox.html", context)


class Attachment(Page):
    permission = Permission.INBOX_VIEW

    def get(self, request: PortalRequest, item_id: UUID, name: str) -> FileResponse:
        for item in mailbox.contents(current_site(), latest=_SHOWN):
            if item.id == item_id and name in item.attachments:
                content = io.BytesIO(item.attachments[name])
                return FileResponse(content, as_attachment=True, filename=name)
        raise Http404
