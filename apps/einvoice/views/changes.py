from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.einvoice import forms
from apps.einvoice.filters import ChangeFilters
from apps.einvoice.formats import periods
from apps.einvoice.models import Carrier, Change, ChangeState, Invoice
from apps.einvoice.models.changes import OPEN
from apps.einvoice.selectors import carriers as selectors
from apps.einvoice.services import changes, sending
from apps.einvoice.views import columns
from apps.einvoice.views.charities import CharitySearch
from apps.einvoice.views.holders import HolderPage
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, ObjectFormPage
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank


class ChangeList(ListPage[Change]):
    permission = Permission.EINVOICE_VIEW
    title = _("Requests to the platform")
    empty = _("Registrations, links, prize accounts, code changes and donations are listed here.")
    queryset = selectors.changes()
    filters = ChangeFilters
    columns = [
        columns.CHANGE_KIND,
        columns.CUSTOMER,
        columns.ITS_CARRIER,
        columns.CHANGE_STATE,
        columns.REPLY_CODE,
        columns.CREATED,
    ]


class ChangeDetail(DetailPage[Change]):
    permission = Permission.EINVOICE_VIEW
    queryset = selectors.changes()
    list_url_name = "einvoice:changes"
    status = columns.CHANGE_STATE
    facts = [
        columns.CUSTOMER,
        columns.ITS_CARRIER,
        Column(_("Invoice"), "invoice", cells.link),
        Column(_("Donation code"), lambda change: change.terms.get("love_code"), cells.code),
        Column(_("Contact phone"), lambda change: change.terms.get("phone"), cells.masked),
        Column(_("Institution code"), lambda change: change.terms.get("institution"), cells.code),
        Column(_("Card or account"), lambda change: change.terms.get("number"), cells.masked),
        Column(_("How the phone was checked"), lambda change: change.terms.get("phone_check")),
        columns.REPLY_CODE,
        columns.CREATED,
    ]

    def actions(self) -> list[Action]:
        change, args, actions = self.object, [self.object.pk], []
        if sending.can_be_proved(change):
            url = reverse("einvoice:ask-again", args=args)
            actions.append(Action(_("Ask the platform again"), url, post=True))
        if change.state == ChangeState.UNCONFIRMED:
            actions.append(Action(_("Settle it"), reverse("einvoice:settle", args=args)))
        if change.carrier:
            url = change.carrier.get_absolute_url()
            actions.append(Action(_("Open the carrier"), url, primary=True))
        return actions

    def notices(self) -> list[Notice]:
        change = self.object
        if change.state == ChangeState.UNCONFIRMED:
            advice = _("Find out from the customer or the platform's website, and settle it.")
            if change.due_at:
                advice = _("The portal is asking the platform what became of it.")
            doubt = gettext("It may have been made, so it is not sent again.")
            return [Notice("warn", f"{doubt} {advice}"), Notice("warn", change.result)]
        if change.state in OPEN:
            return [Notice("busy", change.result)] if change.result else []
        return [Notice("good" if change.state == ChangeState.DONE else "bad", change.result)]

    def progress(self) -> str:
        change = self.object
        return f"{change.state} {change.tries}" if change.due_at else ""


class AskAgain(ActionView[Change]):
    permission = Permission.EINVOICE_PREPARE
    queryset = Change.objects.all()

    def perform(self) -> None:
        sending.ask_again(change=self.object)


class Settle(ObjectFormPage[Change]):
    permission = Permission.EINVOICE_PREPARE
    title = _("Settle it")
    intro = _("Nothing is sent. Say what the platform really did, and how you know.")
    queryset = Change.objects.all()
    form_class = forms.SettleForm

    def perform(self, data: dict[str, Any]) -> Change:
        sending.settle(change=self.object, **data, by=self.actor)
        return self.object


class Register(HolderPage):
    title = _("Register a barcode")
    intro = _("For a customer who has no mobile barcode yet.")
    form_class = forms.RegisterForm
    submit_label = _("Send to the platform")

    def actions(self) -> list[Action]:
        url = reverse("einvoice:hosted-registration")
        return [Action(_("Register on the platform's own page"), url)]

    def perform(self, data: dict[str, Any]) -> Change:
        return changes.register(**data, **self.asked_by())


class _CarrierChange(ObjectFormPage[Carrier]):
    permission = Permission.EINVOICE_PREPARE
    queryset = selectors.carriers()
    submit_label = _("Send to the platform")


class LinkCard(_CarrierChange):
    title = _("Link a card")
    intro = _("The card's invoices then come with the barcode's, and so do its prizes.")
    form_class = forms.LinkForm

    def perform(self, data: dict[str, Any]) -> Change:
        return changes.link_card(carrier=self.object, **data, by=self.actor)


class BindAccount(_CarrierChange):
    title = _("Bind a prize account")
    form_class = forms.AccountForm

    def initial(self) -> dict[str, Any]:
        self.intro = _(
            "The account must be %(name)s's own. Bound today, it first applies to the draw of "
            "%(day)s: an account has to be bound before the 25th on which a draw is held."
        ) % {"name": self.object.customer, "day": periods.next_draw_date(timezone.localdate())}
        return {"institution": current_bank().code}

    def perform(self, data: dict[str, Any]) -> Change:
        return changes.bind_account(carrier=self.object, **data, by=self.actor)


class ChangeCode(_CarrierChange):
    title = _("Change the code")
    intro = _("The customer's other apps will need the new code too.")
    form_class = forms.NewCodeForm

    def perform(self, data: dict[str, Any]) -> Change:
        return changes.change_code(carrier=self.object, **data, by=self.actor)


class ResetCode(_CarrierChange):
    title = _("Reset the code")
    intro = _(
        "Give the phone and e-mail of this barcode. The platform resets whichever barcode has "
        "them, so the phone is checked first. That cannot be done if the stored code no longer "
        "works and the phone is not on record: then read both back to the customer."
    )
    form_class = forms.ContactForm

    def perform(self, data: dict[str, Any]) -> Change:
        return changes.reset_code(carrier=self.object, **data, by=self.actor)


class Donate(ObjectFormPage[Invoice], CharitySearch):
    permission = Permission.EINVOICE_PREPARE
    title = _("Donate an invoice")
    intro = _("Any prize goes to the charity. A donation cannot be undone.")
    template_name = "einvoice/donate.html"
    queryset = Invoice.objects.all()
    form_class = forms.LoveCodeForm
    submit_label = _("Donate")

    def initial(self) -> dict[str, Any]:
        return self.request.GET.dict()

    def perform(self, data: dict[str, Any]) -> Change:
        return changes.donate(invoice=self.object, **data, by=self.actor)
