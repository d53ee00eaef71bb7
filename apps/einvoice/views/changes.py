from typing import Any

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.einvoice.filters import ChangeFilters
from apps.einvoice.formats import periods
from apps.einvoice.models import Change, ChangeState
from apps.einvoice.models.changes import OPEN
from apps.einvoice.operations import changes as operations
from apps.einvoice.operations.carriers import HOSTED_REGISTRATION
from apps.einvoice.selectors import carriers as selectors
from apps.einvoice.views import columns
from apps.einvoice.views.charities import CharitySearch
from apps.einvoice.views.holders import HolderPage
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button, buttons_on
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
        actions = buttons_on(self.object)
        if carrier := self.object.carrier:
            url = carrier.get_absolute_url()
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


class Register(HolderPage):
    operation = operations.REGISTER

    def actions(self) -> list[Action]:
        return [button(HOSTED_REGISTRATION)]


class BindAccount(OperationPage):
    operation = operations.BIND_ACCOUNT

    def initial(self) -> dict[str, Any]:
        self.intro = _(
            "The account must be %(name)s's own. Bound today, it first applies to the draw of "
            "%(day)s: an account has to be bound before the 25th on which a draw is held."
        ) % {"name": self.object.customer, "day": periods.next_draw_date(timezone.localdate())}
        return {"institution": current_bank().code}


class Donate(OperationPage, CharitySearch):
    operation = operations.DONATE
    template_name = "einvoice/donate.html"
