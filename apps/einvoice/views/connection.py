from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.einvoice.client import NotSentError
from apps.einvoice.client.methods import METHODS, format_versions
from apps.einvoice.models import Connection, ConnectionState
from apps.einvoice.operations import connection as operations
from apps.einvoice.services.connection import current_connection
from apps.pages import cells
from apps.pages.access import Action, Page
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import Destination
from apps.pages.operations import OperationPage, buttons_on
from apps.taiwan.language import Phrase
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission


def connection_notices() -> list[Notice]:
    """Why nothing is being sent or fetched, if that is so."""
    try:
        current_connection()
    except NotSentError as error:
        return [Notice("bad", error.reason)]
    return []


class ConnectionSettings(Page):
    permission = Permission.SETTINGS_MANAGE

    def get(self, request: PortalRequest) -> HttpResponse:
        return redirect(Connection.objects.first() or "einvoice:set-up")


class ConnectionDetail(DetailPage[Connection]):
    permission = Permission.SETTINGS_VIEW
    queryset = Connection.objects.all()
    status = Column(
        _("State"),
        "state",
        cells.badge(
            ConnectionState, good=[ConnectionState.ACTIVE], bad=[ConnectionState.SUSPENDED]
        ),
    )
    facts = [
        Column(_("URL"), "url", cells.code),
        Column("AppID", "app_id", cells.masked),
        Column(_("API profile"), "get_profile_display"),
        Column(_("Calls a minute"), "calls_per_minute", cells.number),
        Column(_("Last serial"), lambda connection: f"{connection.serial:010d}", cells.code),
    ]

    def actions(self) -> list[Action]:
        return [Action(_("Edit"), reverse("einvoice:set-up")), *buttons_on(self.object)]

    def notices(self) -> list[Notice]:
        return connection_notices()

    def tables(self) -> list[Table]:
        profile, own = self.object.profile_in_force, self.object.versions
        columns = [
            Column(_("API method"), "action", cells.code),
            Column(_("Version"), profile.version_of, cells.code),
            Column(_("Set by the bank"), lambda method: _("Yes") if method.action in own else ""),
        ]
        return [Table(_("Method versions"), columns, METHODS.values())]


class SetUp(OperationPage):
    operation = operations.SET_UP

    def initial(self) -> dict[str, Any]:
        kept = Connection.objects.values("url", "profile", "calls_per_minute", "versions").first()
        return {**kept, "versions": format_versions(kept["versions"])} if kept else {}


class TryConnection(OperationPage):
    operation = operations.TRY

    def after(self, result: Phrase) -> Destination:
        messages.success(self.request, str(result))
        connection: Connection = self.object
        return connection
