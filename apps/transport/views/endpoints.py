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
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission
from apps.transport import endpoints, outbox
from apps.transport.filters import EndpointFilters
from apps.transport.forms import EndpointForm, RouteForm
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Route, handlers_of, route_named

OWNER = Column(_("For"), lambda endpoint: endpoint.merchant or _("The bank itself"))
PROTOCOL = Column(_("Protocol"), "get_protocol_display")
ACTIVE = Column(_("Active"), "is_active")


class EndpointList(ListPage[Endpoint]):
    permission = Permission.SETTINGS_VIEW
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
    permission = Permission.SETTINGS_VIEW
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
        Column(_("Recipients"), "recipients"),
        Column(_("Last collected"), "polled_at"),
    ]

    def actions(self) -> list[Action]:
        endpoint, actions = self.object, []
        if endpoint.protocol in FILE_PROTOCOLS:
            url = reverse("transport:try-endpoint", args=[endpoint.pk])
            actions.append(Action(_("Try the connection"), url, post=True))
        if handlers_of(endpoint.route).sample:
            url = reverse("transport:send-sample", args=[endpoint.pk])
            actions.append(Action(_("Send a test"), url, post=True))
        return [*actions, Action(_("Edit"), reverse("transport:edit-endpoint", args=[endpoint.pk]))]

    def notices(self) -> list[Notice]:
        return [Notice("bad", trouble) for trouble in self.object.troubles]


class RevealSecret(RevealView):
    permission = Permission.SETTINGS_MANAGE
    further_permission = None
    queryset = Endpoint.objects.all()
    fields = ("signing_secret",)


class ChooseRoute(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = _("Add an endpoint")
    form_class = RouteForm
    submit_label = _("Continue")

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("transport:add-endpoint", args=[data["route"]])


class AddEndpoint(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = _("Add an endpoint")
    form_class = EndpointForm

    @cached_property
    def route(self) -> Route:
        try:
            return route_named(self.kwargs["route"])
        except KeyError:
            raise Http404 from None

    def get_form(self, **submitted: Any) -> EndpointForm:
        self.intro = self.route.label
        form = EndpointForm(**submitted)
        form.narrow_to(self.route)
        return form

    def perform(self, data: dict[str, Any]) -> Endpoint:
        return endpoints.add_endpoint(route=self.route, **data, by=self.actor)


class EditEndpoint(ObjectFormPage[Endpoint]):
    permission = Permission.SETTINGS_MANAGE
    title = _("Edit")
    queryset = Endpoint.objects.all()
    form_class = EndpointForm
    prefill = True

    def get_form(self, **submitted: Any) -> EndpointForm:
        form = EndpointForm(initial=self.initial() | {"private_key": ""}, **submitted)
        form.narrow_to(route_named(self.object.route))
        form.fields.pop("merchant", None)
        return form

    def perform(self, data: dict[str, Any]) -> Endpoint:
        endpoints.change_endpoint(endpoint=self.object, **data, by=self.actor)
        return self.object


class TryEndpoint(ActionView[Endpoint]):
    permission = Permission.SETTINGS_MANAGE
    queryset = Endpoint.objects.all()
    done = _("The connection works.")

    def perform(self) -> None:
        endpoints.try_connection(self.object)


class SendSample(ActionView[Endpoint]):
    permission = Permission.OUTBOX_TEST
    queryset = Endpoint.objects.all()

    def perform(self) -> Delivery:
        return outbox.send_sample(endpoint=self.object, by=self.actor)
