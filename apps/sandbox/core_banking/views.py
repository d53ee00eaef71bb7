from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.collection.formats import numbers
from apps.collection.formats.statements import StatementLine
from apps.collection.models import RealAccount
from apps.collection.selectors.accounts import open_bills
from apps.collection.selectors.checks import objection_to
from apps.pages import cells
from apps.pages.columns import Column, Table
from apps.pages.editing import FormPage
from apps.sandbox.core_banking import teller
from apps.sandbox.core_banking.forms import PayForm
from apps.sandbox.counterparties import current_site
from apps.taiwan.language import Phrase
from apps.taiwan.masking import mask
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission

_SHOWN = 8


def _account_paid(line: StatementLine) -> str | None:
    number = line.virtual_account
    return mask(number) if number and numbers.may_hold_an_id(number) else number or line.summary


class PayPage(FormPage):
    """A merchant's user can pay only that merchant's accounts, since they can see no others."""

    permission = Permission.COLLECTION_ISSUE
    title = _("Pay as a customer")
    intro = _("Core banking asks the check service, takes the money, and then reports it.")
    template_name = "sandbox/core_banking/pay.html"
    form_class = PayForm
    submit_label = _("Pay")
    done = _("Paid. It will be among the payments in a moment.")

    def bills(self) -> Table:
        columns = [
            Column(_("Virtual account"), str, cells.code, opens=True),
            Column(_("Outstanding"), "outstanding", cells.money),
        ]
        unpaid = open_bills().filter(is_personal=False).order_by("-id")
        return Table(_("Bills to try"), columns, unpaid[:_SHOWN])

    def lines(self) -> Table:
        columns = [
            Column(_("Transaction time"), lambda line: f"{line.occurred_at:%m/%d %H:%M}"),
            Column(_("Virtual account"), _account_paid, cells.code),
            Column(_("Amount"), "net", cells.money),
        ]
        visible = set(RealAccount.objects.values_list("number", flat=True))
        entered = [x for x in teller.lines_entered(current_site()) if x.real_account in visible]
        return Table(_("In core banking's books"), columns, entered[:_SHOWN])

    def perform(self, data: dict[str, Any]) -> str:
        number, amount, channel = data["virtual_account"], data["amount"], data["channel"]
        objection = objection_to(virtual_account=number, amount=amount, channel=channel)
        if objection and amount >= 0 and not data["unchecked"]:
            raise RefusedError(Phrase("The check service objects: %(why)s", why=objection.label))
        reported = {"telling": data["telling"], "mishap": data["mishap"]}
        teller.pay(current_site(), number=number, amount=amount, channel=channel, **reported)
        return self.request.path
