"""The settings, the two reference tables, and what forms suggest as people type."""

from collections.abc import Iterable
from typing import ClassVar

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import importers
from apps.ach.filters import ReferenceFilters
from apps.ach.models import Branch, TransactionCode
from apps.ach.operations.reference import SET_CODE
from apps.ach.selectors.debits import suggested_bills
from apps.ach.selectors.reference import suggested_branches, suggested_codes
from apps.ach.services import reference
from apps.imports.views import ImportPage
from apps.pages import cells
from apps.pages.access import Action, Page
from apps.pages.columns import Column
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

_NAME = Column(_("Name"), "name")
_LONGEST_SEARCH = 60


class CodeList(ListPage[TransactionCode]):
    permission = Permission.ACH_EXCHANGE_VIEW
    title = _("Transaction codes")
    filters = ReferenceFilters
    ordering = ("code",)
    columns = [
        Column(_("Transaction code"), "code", cells.code, opens=True),
        _NAME,
        Column(_("Open to new mandates"), "is_active"),
    ]

    def get_queryset(self) -> QuerySet[TransactionCode]:
        reference.bank_settings()
        return TransactionCode.objects.all()

    def actions(self) -> list[Action]:
        return [
            Action(_("Bank directory"), reverse("ach:branches")),
            Action(_("Import transaction codes"), reverse("ach:import-codes")),
            button(SET_CODE),
        ]


class ImportCodes(ImportPage):
    title = _("Import transaction codes")
    importer = importers.CODES


class BranchList(ListPage[Branch]):
    permission = Permission.ACH_EXCHANGE_VIEW
    title = _("Bank directory")
    empty = _("Import the list of financial institutions that FISC publishes as open data.")
    queryset = Branch.objects.all()
    filters = ReferenceFilters
    ordering = ("code",)
    columns = [Column(_("Code"), "code", cells.code), _NAME]

    def actions(self) -> list[Action]:
        return [
            Action(_("Import the bank directory"), reverse("ach:import-branches"), primary=True)
        ]


class ImportBranches(ImportPage):
    title = _("Import the bank directory")
    intro = BranchList.empty
    importer = importers.BRANCHES


class _Suggestions(Page):
    """Answers a `TypeAhead` on the form field called `field`."""

    permission = Permission.ACH_PREPARE
    field: ClassVar[str]

    def suggested(self, text: str) -> Iterable[tuple[str, str]]:
        raise NotImplementedError

    def post(self, request: PortalRequest) -> HttpResponse:
        text = request.POST.get(self.field, "").replace("\x00", "")[:_LONGEST_SEARCH]
        return render(request, "ach/options.html", {"options": self.suggested(text)})


class SuggestBranches(_Suggestions):
    field = "payer_bank"

    def suggested(self, text: str) -> Iterable[tuple[str, str]]:
        return suggested_branches(text).values_list("code", "name")


class SuggestCodes(_Suggestions):
    field = "transaction_code"

    def suggested(self, text: str) -> Iterable[tuple[str, str]]:
        reference.bank_settings()
        return suggested_codes(text).values_list("code", "name")


class SuggestBills(_Suggestions):
    field = "bill"

    def suggested(self, text: str) -> Iterable[tuple[str, str]]:
        for bill in suggested_bills(text):
            about = (bill.payer_name, bill.description, cells.money(bill.outstanding).text)
            yield bill.number, " · ".join(filter(None, (*about, bill.merchant.name)))
