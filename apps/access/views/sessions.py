from typing import cast

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from apps.access.models import UserSession
from apps.access.selectors import open_sessions
from apps.access.services import sessions
from apps.pages import cells
from apps.pages.access import Page
from apps.pages.columns import Column
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.models import User
from apps.tenancy.scope import bank_wide

# A browser also names those that it descends from, so the first that fits is taken.
_BROWSERS = {"Edg": "Edge", "Firefox": "Firefox", "Chrome": "Chrome", "Safari": "Safari"}
_SYSTEMS = {name: name for name in ("Windows", "Android", "iPhone", "iPad", "Mac", "Linux")}


def _browser_of(session: UserSession) -> str:
    found = (
        next((name for mark, name in names.items() if mark in session.browser), "")
        for names in (_BROWSERS, _SYSTEMS)
    )
    return " · ".join(filter(None, found)) or session.browser[:40]


class OwnSessions(Page):
    permission = None
    title = _("Your sessions")
    intro = _("If you do not know one of these, end it and change your password.")
    columns = [
        Column(_("Browser"), _browser_of),
        Column(_("IP address"), "address", cells.code),
        Column(_("Signed in"), "created_at"),
        Column(_("Last used"), "last_seen_at"),
    ]

    def get(self, request: PortalRequest) -> HttpResponse:
        with bank_wide():
            listed = self._sessions()
        context = {"view": self, "sessions": listed, "own": sessions.id_of(request)}
        return render(request, "access/sessions.html", context)

    def post(self, request: PortalRequest) -> HttpResponse:
        """`end` is the id of another of the user's sessions, or `others`."""
        with bank_wide():
            others = (s for s in self._sessions() if s.pk != sessions.id_of(request))
            chosen = [s for s in others if request.POST.get("end") in ("others", str(s.pk))]
            sessions.end(chosen, by=self.actor)
        messages.success(request, _("Sessions ended: %(count)s") % {"count": len(chosen)})
        return redirect("access:sessions")

    def _sessions(self) -> list[UserSession]:
        return list(open_sessions(cast(User, self.request.user)))
