from django.http import HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.pages.access import Page
from apps.pages.menu import Panel, Tile, offered
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.selectors import business_calendar, current_bank


class HomePage(Page):
    permission = None
    title = _("Today's work")

    def get(self, request: PortalRequest) -> HttpResponse:
        cut_off = current_bank().cut_off
        context = {
            "view": self,
            "cut_off": cut_off,
            "booking_date": business_calendar().booking_date(timezone.now(), cut_off=cut_off),
            "tiles": [(t, t.waiting(self.actor).count()) for t in offered(Tile, self.actor)],
            "panels": [
                (panel, render_to_string(panel.template_name, panel.context(self.actor), request))
                for panel in offered(Panel, self.actor)
            ],
        }
        return render(request, "pages/home.html", context)
