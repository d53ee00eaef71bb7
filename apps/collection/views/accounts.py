from io import BytesIO
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.views import RevealView
from apps.collection import importers, operations
from apps.collection.filters import MerchantFilters, VirtualAccountFilters
from apps.collection.models import AccountState, VirtualAccount
from apps.collection.selectors.accounts import overdue_bills
from apps.collection.selectors.payments import credited_to, payments
from apps.collection.services import statements_and_slips
from apps.collection.views import columns
from apps.imports.views import ImportPage
from apps.pages import cells
from apps.pages.access import Action, ObjectPage
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

_PAYMENTS_SHOWN = 20


class AccountList(ListPage[VirtualAccount]):
    permission = Permission.COLLECTION_VIEW
    title = _("Bills and virtual accounts")
    empty = _("Issue a virtual account for each bill or each payer, singly or from a spreadsheet.")
    queryset = VirtualAccount.objects.select_related("merchant")
    filters = VirtualAccountFilters

    def get_columns(self) -> list[Column]:
        return columns.ACCOUNT if self.actor.merchant_id else [*columns.ACCOUNT, columns.MERCHANT]

    def actions(self) -> list[Action]:
        return [
            Action(_("Import standing accounts"), reverse("collection:import-standing")),
            Action(_("Import bills"), reverse("collection:import-bills")),
            button(operations.ISSUE),
        ]


class OverdueList(ListPage[VirtualAccount]):
    permission = Permission.COLLECTION_VIEW
    title = _("Overdue bills")
    empty = _("No bill is overdue.")
    filters = MerchantFilters
    ordering = ("due_date", "id")
    columns = [*columns.OVERDUE_BILL, columns.STATE, columns.MERCHANT]

    def get_queryset(self) -> QuerySet[VirtualAccount]:
        return overdue_bills().select_related("merchant")


class AccountDetail(DetailPage[VirtualAccount]):
    permission = Permission.COLLECTION_VIEW
    queryset = VirtualAccount.objects.select_related("merchant", "scheme")
    list_url_name = "collection:accounts"
    status = columns.STATE
    facts = [
        Column(
            _("Virtual account"),
            "personal_number",
            cells.masked,
            reveal="collection:reveal-account",
        ),
        columns.PAYER,
        columns.PURPOSE,
        columns.AMOUNT_DUE,
        columns.AMOUNT_PAID,
        columns.OUTSTANDING,
        columns.DUE_DATE,
        Column(_("Last day to pay"), "expiry_date"),
        Column(_("Collection scheme"), "scheme", cells.link),
        columns.MERCHANT,
        Column(_("Created"), "created_at"),
    ]

    def actions(self) -> list[Action]:
        account, actions = self.object, list(super().actions())
        if not account.closed_at and (self.actor.may(Permission.REVEAL) or not account.is_personal):
            slip = reverse("collection:slip", args=[account.pk])
            actions.append(Action(_("Payment slip"), slip, primary=True))
        return actions

    def notices(self) -> list[Notice]:
        account = self.object
        if account.state != AccountState.OVERPAID:
            return []
        excess = cells.money(account.paid - (account.amount or 0)).text
        text = _("%(excess)s too much was paid. Settle it with the payer.")
        return [Notice("warn", text % {"excess": excess})]

    def tables(self) -> list[Table]:
        rows = payments().filter(credited_to([self.object]))[:_PAYMENTS_SHOWN]
        more = reverse("collection:payments", query={"virtual_account": str(self.object.pk)})
        shown = [columns.TIME, columns.AMOUNT, columns.RESULT, columns.CHANNEL, columns.SOURCE]
        return [Table(_("Payments"), shown, rows, more)]

    def progress(self) -> str:
        return f"paid {self.object.paid}" if self.object.outstanding else ""


class RevealAccount(RevealView):
    permission = Permission.COLLECTION_VIEW
    queryset = VirtualAccount.objects.all()
    fields = ("personal_number",)


class Slip(ObjectPage[VirtualAccount]):
    permission = Permission.COLLECTION_VIEW
    queryset = VirtualAccount.objects.all()

    def get(self, request: PortalRequest, **kwargs: Any) -> FileResponse:
        slip = statements_and_slips.print_slip(account=self.object, by=self.actor)
        return FileResponse(BytesIO(slip), filename="slip.pdf")


class ImportBills(ImportPage):
    title = _("Import bills")
    importer = importers.BILLS


class ImportStandingAccounts(ImportPage):
    title = _("Import standing accounts")
    importer = importers.STANDING_ACCOUNTS
