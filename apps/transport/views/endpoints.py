from functools import cached_property
from typing import Any

from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.views import RevealView
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import FormPage
from apps.pages.inputs import InputForm
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission
from apps.transport import endpoints, operations
from apps.transport.filters import EndpointFilters
from apps.transport.forms import RouteForm
from apps.transport.inputs import NewEndpoint
from apps.transport.models import Endpoint
from apps.transport.routes import Route, route_named

OWNER = Column(_("For"), lambda endpoint: endpoint.merchant or _("The bank itself"))
PROTOCOL = Column(_("Protocol"), "get_protocol_display")
ACTIVE = Column(_("Active"), "is_active")


class EndpointList(ListPage[Endpoint]):
    permission = Permission.ACCESS_VIEW
    title = _("Endpoints")
    empty = _("Add an endpoint for each counterparty before anything can be sent.")
    queryset = Endpoint.objects.select_related("merchant")
    filters = EndpointFilters
    columns = [
        Column(_("Purpose"), str, opens=True),
        OWNER,
        PROTOCOL,
        ACTIVE,
        Column(_("Last collected"), "polled_at"),
        Column(_("Trouble"), lambda endpoint: " ".join(map(str, endpoint.troubles))),
    ]

    def actions(self) -> list[Action]:
        return [Action(_("Add an endpoint"), reverse("transport:choose-route"), primary=True)]


class EndpointDetail(DetailPage[Endpoint]):
    permission = Permission.ACCESS_VIEW
    queryset = Endpoint.objects.select_related("merchant")
    list_url_name = "transport:endpoints"
    facts = [
        OWNER,
        PROTOCOL,
        ACTIVE,
        Column(_("Host"), "host", cells.code),
        Column(_("Port"), "port"),
        Column(_("Implicit TLS"), lambda endpoint: endpoint.implicit_tls or None),
        Column(_("Username"), "username"),
        Column(_("Host key fingerprint"), "host_key", cells.code),
        Column(_("Folder to send to"), "outgoing_folder", cells.code),
        Column(_("Upload directly"), lambda endpoint: endpoint.uploads_directly or None),
        Column(_("Folder to collect from"), "incoming_folder", cells.code),
        Column(
            _("Seconds unchanged before collecting"),
            lambda endpoint: endpoint.quiet_seconds if endpoint.incoming_folder else None,
        ),
        Column(_("URL"), "url", cells.code),
        Column(_("Signing secret"), "signing_secret", cells.masked, reveal="transport:secret"),
        Column(_("Former secret signs until"), "former_secret_until"),
        Column(_("Recipients"), "recipients"),
        Column(_("Last collected"), "polled_at"),
    ]

    def notices(self) -> list[Notice]:
        return [Notice("bad", trouble) for trouble in self.object.troubles]


class RevealSecret(RevealView):
    permission = Permission.ACCESS_MANAGE
    further_permission = None
    queryset = Endpoint.objects.all()
    fields = ("signing_secret",)


class ChooseRoute(FormPage):
    permission = Permission.ACCESS_MANAGE
    title = _("Add an endpoint")
    form_class = RouteForm
    submit_label = _("Continue")

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("transport:add-endpoint", args=[data["route"]])


class AddEndpoint(FormPage):
    permission = Permission.ACCESS_MANAGE
    title = _("Add an endpoint")

    @cached_property
    def route(self) -> Route:
        try:
            route = route_named(self.kwargs["route"])
        except KeyError:
            raise Http404 from None
        if endpoints.why_not_settable(route):
            raise Http404
        return route

    def get_form(self, **submitted: Any) -> InputForm:
        self.intro = self.route.label
        shown = NewEndpoint(context={"actor": self.actor, "route": self.route})
        return InputForm(shown, **submitted)

    def perform(self, data: dict[str, Any]) -> Any:
        return operations.ADD_ENDPOINT.perform(None, data, by=self.actor)
