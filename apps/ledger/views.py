from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from apps.ledger.filters import EntryFilters
from apps.ledger.forms import BalanceDateForm
from apps.ledger.models import Entry, Transaction
from apps.ledger.selectors import trial_balance
from apps.pages import cells
from apps.pages.access import Page
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage
from apps.pages.lists import ListPage
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

ENTRY_COLUMNS = [
    Column(_("Ledger account"), "account", cells.link),
    Column(_("Debit"), "debit", cells.money),
    Column(_("Credit"), "credit", cells.money),
]


class TrialBalancePage(Page):
    permission = Permission.LEDGER_VIEW
    title = _("Trial balance")
    columns = [
        Column(_("Ledger account"), str, opens=True),
        Column(_("Merchant"), "merchant"),
        Column(_("Kind"), "get_kind_display"),
        Column(_("Debit"), lambda account: max(account.balance, 0) or None, cells.money),
        Column(_("Credit"), lambda account: max(-account.balance, 0) or None, cells.money),
    ]

    def get(self, request: PortalRequest) -> HttpResponse:
        form = BalanceDateForm(request.GET)
        accounts: list[Any] = list(trial_balance(**form.cleaned_data)) if form.is_valid() else []
        context = {
            "view": self,
            "filter_form": form,
            "accounts": accounts,
            "debits": sum(max(account.balance, 0) for account in accounts),
            "credits": sum(max(-account.balance, 0) for account in accounts),
        }
        return render(request, "ledger/trial_balance.html", context)


class EntryList(ListPage[Entry]):
    permission = Permission.LEDGER_VIEW
    title = _("Ledger entries")
    empty = _("Entries appear here when a payment is booked.")
    queryset = Entry.objects.select_related("account", "transaction")
    filters = EntryFilters
    columns = [
        Column(_("Booking date"), "transaction.booking_date"),
        Column(_("Ledger transaction"), "transaction", cells.link),
        *ENTRY_COLUMNS,
    ]


class TransactionDetail(DetailPage[Transaction]):
    permission = Permission.LEDGER_VIEW
    queryset = Transaction.objects.all()
    list_url_name = "ledger:entries"
    facts = [
        Column(_("Booking date"), "booking_date"),
        Column(_("Occurred"), "occurred_at"),
        Column(_("Recorded"), "created_at"),
        Column(_("Key"), "key", cells.code),
    ]

    def tables(self) -> list[Table]:
        entries = self.object.entries.select_related("account").order_by("-amount")
        return [Table(_("Ledger entries"), ENTRY_COLUMNS, entries)]
