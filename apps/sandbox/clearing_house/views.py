from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import authorisations
from apps.ach.models.mandates import shown
from apps.ach.services.entering import checked_record
from apps.collection.selectors.calendar import current_booking_date
from apps.pages import cells
from apps.pages.access import Action, Page
from apps.pages.columns import Column, Table
from apps.pages.editing import FormPage
from apps.sandbox.clearing_house import house
from apps.sandbox.clearing_house.crediting import credit_settled_batches
from apps.sandbox.clearing_house.forms import (
    InwardDebitForm,
    LateReturnForm,
    OrderForm,
    OtherBankForm,
)
from apps.sandbox.clearing_house.people import inward_debit
from apps.sandbox.counterparties import current_site
from apps.taiwan.language import Phrase
from apps.taiwan.typed import narrow
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import active_merchants, current_bank

_SHOWN = 8


class OrdersPage(FormPage):
    permission = Permission.ACH_EXCHANGE
    title = _("Play the clearing house")
    intro = _("It grants every request and pays every debit, unless you tell it otherwise here.")
    template_name = "sandbox/clearing_house/orders.html"
    form_class = OrderForm
    done = _("The clearing house will answer so, once.")

    def actions(self) -> list[Action]:
        return [
            Action(_("Credit the settled debits"), reverse("clearing_house:credit"), post=True),
            Action(_("Answer a debit late"), reverse("clearing_house:late")),
            Action(_("Send a debit as the other bank"), reverse("clearing_house:debit")),
            Action(_("Send a request as the other bank"), reverse("clearing_house:ask")),
        ]

    def tables(self) -> list[Table]:
        site, bank = current_site(), current_bank().code
        orders = [
            Column(_("Kind"), lambda order: order[0], cells.code),
            Column(_("User number"), lambda order: order[1], cells.code),
            Column(_("Reply code"), lambda order: order[2], cells.code),
        ]
        replies = [
            Column(_("User number"), lambda record: shown(record.user_number), cells.code),
            Column(_("Asks for"), "action"),
            Column(_("Reply"), "reply_code", cells.code),
        ]
        files = house.taken(site, bank, authorisations.REPLIES)[-_SHOWN:]
        got = [record for content in files for record in authorisations.read(content).records]
        return [
            Table(_("Answers to come"), orders, house.orders(site, bank)),
            Table(_("Replies that the other bank got"), replies, got[::-1][:_SHOWN]),
        ]

    def perform(self, data: dict[str, Any]) -> str:
        is_request = data["kind"] == authorisations.REQUESTS
        house.tell(
            current_site(),
            current_bank().code,
            kind=data["kind"],
            code=data["reply_code" if is_request else "return_code"],
            user_number=narrow(data["user_number"]),
        )
        return self.request.path


class AskPage(FormPage):
    permission = Permission.ACH_EXCHANGE
    title = _("Send a request as the other bank")
    form_class = OtherBankForm
    submit_label = _("Send the file")
    done = _("Sent. It will be among the seal verifications in a moment.")

    def initial(self) -> dict[str, Any]:
        numbers = active_merchants().order_by("id").values_list("business_number", flat=True)
        return {"originator_id": numbers.first(), **super().initial()}

    def perform(self, data: dict[str, Any]) -> str:
        bank = current_bank()
        record = checked_record(**data, payer_bank=bank.branch_code)
        theirs = record._replace(presenting_bank=house.OTHER_BANK)
        house.ask(current_site(), bank.code, [theirs], day=current_booking_date())
        return reverse("ach:verifications")


class LateReturnPage(FormPage):
    permission = Permission.ACH_EXCHANGE
    title = _("Answer a debit late")
    intro = _("The other bank answers the last debit that it got for this user number, once more.")
    form_class = LateReturnForm
    submit_label = AskPage.submit_label
    done = _("Sent. The portal will collect it in a moment.")

    def perform(self, data: dict[str, Any]) -> str:
        site, bank, number = current_site(), current_bank().code, narrow(data["user_number"])
        if not house.return_late(site, bank, user_number=number, code=data["code"]):
            reason = Phrase("The clearing house has had no debit with this user number.")
            raise RefusedError(reason, field="user_number")
        return reverse("ach:debits")


class InwardDebitPage(FormPage):
    permission = Permission.ACH_EXCHANGE
    title = _("Send a debit as the other bank")
    form_class = InwardDebitForm
    submit_label, done = LateReturnPage.submit_label, LateReturnPage.done

    def perform(self, data: dict[str, Any]) -> str:
        record = inward_debit(41, **data, bank=current_bank().branch_code)
        house.debit(current_site(), record, day=current_booking_date())
        return reverse("ach:inward-debits")


class Credit(Page):
    permission = Permission.ACH_EXCHANGE

    def post(self, request: PortalRequest) -> HttpResponse:
        said = _("Sums that core banking has now credited: %(n)s.")
        messages.success(request, said % {"n": credit_settled_batches(current_site())})
        return redirect("clearing_house:orders")
