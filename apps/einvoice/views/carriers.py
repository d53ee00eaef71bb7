from base64 import b64encode
from typing import Any

from django import forms as django_forms
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.views import RevealView
from apps.einvoice import forms
from apps.einvoice.client import HandOff
from apps.einvoice.filters import CarrierFilters
from apps.einvoice.models import Carrier, CarrierState
from apps.einvoice.models.carriers import SYNCED
from apps.einvoice.selectors import carriers as selectors
from apps.einvoice.selectors.invoices import invoices, winners
from apps.einvoice.services import carriers
from apps.einvoice.views import columns
from apps.einvoice.views.connection import connection_notices
from apps.einvoice.views.holders import HolderPage
from apps.pages import cells
from apps.pages.access import Action, ObjectPage, Page
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.lists import ListPage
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
        return [
            Action(_("Register a barcode"), reverse("einvoice:register")),
            Action(_("Add by phone number"), reverse("einvoice:add-by-phone")),
            Action(_("Add a mobile barcode"), reverse("einvoice:add-carrier"), primary=True),
        ]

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
        state, args = self.object.state, [self.object.pk]
        actions = [
            Action(_("Spending"), self._list_url("spending")),
            Action(_("Show the barcode"), reverse("einvoice:barcode", args=args)),
        ]
        if state != CarrierState.NEEDS_CODE:
            actions.append(Action(_("Sync now"), reverse("einvoice:sync", args=args), post=True))
        if state not in SYNCED:
            url = reverse("einvoice:enter-code", args=args)
            actions.append(Action(_("Enter the code"), url, primary=True))
        return actions

    def further_actions(self) -> list[Action]:
        named = {"reset-code": _("Reset the code")}
        if self.object.state in SYNCED:  # Otherwise it is the page's main action.
            named["enter-code"] = _("Enter the code")
        if self.object.state == CarrierState.ACTIVE:
            named = {
                "bind-account": _("Bind a prize account"),
                "link-card": _("Link a card"),
                "change-code": _("Change the code"),
                **named,
                "hand-off": _("Open the platform's own pages"),
            }
        args = [self.object.pk]
        actions = [Action(label, reverse(f"einvoice:{n}", args=args)) for n, label in named.items()]
        warning = _("Its code, cards and invoices are deleted for good. Remove the carrier?")
        url = reverse("einvoice:remove-carrier", args=args)
        return [*actions, Action(_("Remove"), url, post=True, confirm=warning)]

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
    title = _("Add a mobile barcode")
    intro = _("The last eight months of invoices are fetched now, and new ones every day.")
    form_class = forms.AddCarrierForm
    submit_label = _("Add and sync")

    def perform(self, data: dict[str, Any]) -> Carrier:
        return carriers.add_carrier(**data, **self.asked_by())


class AddByPhone(HolderPage):
    title = _("Add by phone number")
    intro = _("The platform finds the barcode from the phone number and the verification code.")
    form_class = forms.AddByPhoneForm
    submit_label = _("Add and sync")

    def perform(self, data: dict[str, Any]) -> Carrier:
        return carriers.add_by_phone(**data, **self.asked_by())


class EnterCode(ObjectFormPage[Carrier]):
    permission = Permission.EINVOICE_PREPARE
    title = _("Enter the code")
    intro = _("The code that the customer has now. This changes nothing on the platform.")
    queryset = Carrier.objects.all()
    form_class = forms.CodeForm

    def perform(self, data: dict[str, Any]) -> Carrier:
        carriers.enter_code(carrier=self.object, **data, by=self.actor)
        return self.object


class SyncNow(ActionView[Carrier]):
    permission = Permission.EINVOICE_PREPARE
    queryset = Carrier.objects.all()

    def perform(self) -> None:
        carriers.sync_now(carrier=self.object, by=self.actor)


class RemoveCarrier(ActionView[Carrier]):
    permission = Permission.EINVOICE_PREPARE
    queryset = Carrier.objects.all()
    done = _("The carrier and its data were removed.")

    def perform(self) -> str:
        carriers.remove_carrier(carrier=self.object, by=self.actor)
        return "einvoice:carriers"


def _leave_for(page: Page, hand_off: HandOff) -> HttpResponse:
    """Only ever the answer to a POST, and never stored, so no history or cache holds the code."""
    return render(page.request, "einvoice/hand_off.html", {"view": page, "hand_off": hand_off})


class HostedPages(ObjectFormPage[Carrier]):
    permission = Permission.EINVOICE_PREPARE
    further_permission = Permission.REVEAL
    title = _("Open the platform's own pages")
    intro = _("You will leave the portal. Sync the carrier afterwards to see cards and donations.")
    queryset = Carrier.objects.all()
    form_class = forms.HandOffForm
    submit_label = _("Continue")

    def perform(self, data: dict[str, Any]) -> HttpResponse:
        return _leave_for(self, carriers.hand_off(carrier=self.object, **data, by=self.actor))


class HostedRegistration(FormPage):
    permission = Permission.EINVOICE_PREPARE
    title = _("Register on the platform's own page")
    intro = _("You will leave the portal. Afterwards add the barcode by the phone number.")
    form_class = django_forms.Form
    submit_label = _("Continue")

    def perform(self, data: dict[str, Any]) -> HttpResponse:
        return _leave_for(self, carriers.hand_off(page="register", by=self.actor))
