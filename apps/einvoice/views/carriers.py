from base64 import b64encode
from dataclasses import replace
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.views import RevealView
from apps.einvoice.client import HandOff
from apps.einvoice.filters import CarrierFilters
from apps.einvoice.models import Carrier, CarrierState
from apps.einvoice.models.carriers import SYNCED
from apps.einvoice.operations import carriers as operations
from apps.einvoice.operations.changes import REGISTER
from apps.einvoice.selectors import carriers as selectors
from apps.einvoice.selectors.invoices import invoices, winners
from apps.einvoice.services import carriers
from apps.einvoice.views import columns
from apps.einvoice.views.connection import connection_notices
from apps.einvoice.views.holders import HolderPage
from apps.pages import cells
from apps.pages.access import Action, ObjectPage
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button, buttons_on
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

_SHOWN = 10
_CARDS = [
    Column(_("Kind"), "get_card_type_display"),
    Column(_("Card's hidden number"), "number", cells.masked),
    Column(_("Name"), "name"),
]


class CarrierList(ListPage[Carrier]):
    permission = Permission.EINVOICE_VIEW
    title = _("Carriers")
    empty = _("Add a customer's mobile barcode, or register one, and their invoices will follow.")
    template_name = "einvoice/carriers.html"
    queryset = selectors.carriers()
    filters = CarrierFilters
    columns = columns.CARRIER

    def actions(self) -> list[Action]:
        return [button(REGISTER), button(operations.ADD_BY_PHONE), button(operations.ADD)]

    def notices(self) -> list[Notice]:
        return connection_notices()


class CarrierDetail(DetailPage[Carrier]):
    permission = Permission.EINVOICE_VIEW
    template_name = "einvoice/carrier.html"
    queryset = selectors.carriers()
    list_url_name = "einvoice:carriers"
    status = columns.CARRIER_STATE
    facts = [
        Column(_("Mobile barcode"), "barcode", cells.masked, reveal="einvoice:reveal-carrier"),
        columns.CUSTOMER,
        columns.SYNCED,
        Column(_("Institution code"), "prize_institution", cells.code),
        Column(_("Prize account"), "prize_account", cells.masked, reveal="einvoice:reveal-carrier"),
        Column(_("Applies from the draw of"), "prize_account_date"),
        Column(_("The customer's permission"), "permission"),
        Column(_("How the phone was checked"), "phone_check"),
        Column(_("Permission recorded by"), "recorded_by"),
        columns.CREATED,
    ]

    def actions(self) -> list[Action]:
        carrier = self.object
        actions = [
            Action(_("Spending"), self._list_url("spending")),
            Action(_("Show the barcode"), reverse("einvoice:barcode", args=[carrier.pk])),
            *buttons_on(carrier, [operations.SYNC]),
        ]
        urgent = buttons_on(carrier, [] if carrier.state in SYNCED else [operations.ENTER_CODE])
        return actions + [replace(action, primary=True) for action in urgent]

    def further_actions(self) -> list[Action]:
        at_the_top = {action.url for action in self.actions()}
        return [action for action in buttons_on(self.object) if action.url not in at_the_top]

    def may_prepare(self) -> bool:
        return self.actor.may(Permission.EINVOICE_PREPARE)

    def notices(self) -> list[Notice]:
        carrier, notices = self.object, connection_notices()
        if carrier.state == CarrierState.NEEDS_CODE:
            text = _("The platform has sent the customer a code. Enter it to start syncing.")
            notices.append(Notice("warn", text))
        elif carrier.state == CarrierState.PAUSED:
            notices.append(Notice("bad", carrier.trouble))
        elif carrier.trouble:
            text = _("Part of the last sync failed, and will be tried again. %(reason)s")
            notices.append(Notice("warn", text % {"reason": carrier.trouble}))
        elif carrier.is_syncing and not notices:
            text = _("Syncing. Invoices so far: %(n)s.")
            notices.append(Notice("busy", text % {"n": carrier.invoices.count()}))
        return notices

    def tables(self) -> list[Table]:
        carrier = self.object
        won = f"{self._list_url('invoices')}&outcome=won"
        asked = selectors.changes().filter(carrier=carrier).order_by("-id")[:_SHOWN]
        held = invoices().filter(carrier=carrier)[:_SHOWN]
        return [
            Table(_("Winners"), columns.WINNER, winners().filter(carrier=carrier)[:_SHOWN], won),
            Table(_("Invoices"), columns.INVOICE, held, self._list_url("invoices")),
            Table(_("Linked cards"), _CARDS, carrier.cards.all()),
            Table(
                _("Requests to the platform"),
                [columns.CHANGE_KIND, columns.CHANGE_STATE, columns.CREATED],
                asked,
                self._list_url("changes"),
            ),
        ]

    def progress(self) -> str:
        carrier = self.object
        is_busy = carrier.is_syncing or (carrier.failures and carrier.state != CarrierState.PAUSED)
        return f"{carrier.state} {carrier.failures} {carrier.invoices.count()}" if is_busy else ""

    def _list_url(self, name: str) -> str:
        return reverse(f"einvoice:{name}", query={"carrier": str(self.object.pk)})


class RevealCarrier(RevealView):
    permission = Permission.EINVOICE_VIEW
    queryset = Carrier.objects.all()
    fields = ("barcode", "prize_account")


class BarcodePage(ObjectPage[Carrier]):
    permission = Permission.EINVOICE_VIEW
    further_permission = Permission.REVEAL
    title = _("Mobile barcode")
    queryset = selectors.carriers()

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponse:
        picture = b64encode(carriers.draw_barcode(carrier=self.object, by=self.actor)).decode()
        return render(request, "einvoice/barcode.html", {"view": self, "picture": picture})


class AddCarrier(HolderPage):
    operation = operations.ADD


class AddByPhone(HolderPage):
    operation = operations.ADD_BY_PHONE


class HostedPages(OperationPage):
    operation = operations.HAND_OFF

    def after(self, result: HandOff) -> HttpResponse:
        """Only ever the answer to a POST, and never stored: no history or cache holds the code."""
        return render(self.request, "einvoice/hand_off.html", {"view": self, "hand_off": result})


class HostedRegistration(HostedPages):
    operation = operations.HOSTED_REGISTRATION
