from datetime import date
from functools import cached_property

from django.db.models import Model, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.collection import operations
from apps.collection.filters import ReconciliationFilters
from apps.collection.models import RealAccount
from apps.collection.selectors.reconciliation import (
    Agreement,
    Reconciliation,
    accounts_on,
    date_asked,
    reconcile,
)
from apps.collection.views import columns, decisions
from apps.pages import cells
from apps.pages.access import Action, Page
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.roles import Permission

_RESULT = Column(
    _("Result"),
    lambda account: reconcile(account).agreement,
    cells.badge(
        Agreement, good=[Agreement.AGREES], busy=[Agreement.AWAITED], bad=[Agreement.DIFFERS]
    ),
)
_FIGURES = [
    Column(_("Statement balance"), "statement_balance", cells.money),
    Column(_("Ledger balance"), "ledger_balance", cells.money),
    Column(_("Difference"), lambda account: reconcile(account).difference or None, cells.money),
    Column(_("Booked lines"), "booked_lines", cells.number),
    Column(_("Of which on a statement"), "statement_lines", cells.number),
]


class _OfOneDay(Page):
    permission = Permission.LEDGER_VIEW

    @cached_property
    def day(self) -> date:
        return date_asked(self.request.GET.get("day", ""))


class ReconciliationList(_OfOneDay, ListPage[RealAccount]):
    title = _("Daily reconciliation")
    empty = _("Add a real account first. Each is then compared with its statement here.")
    filters = ReconciliationFilters
    ordering = ("number",)
    columns = [
        Column(_("Real account"), reconcile, cells.link),
        columns.MERCHANT,
        columns.BOOKING_DATE,
        _RESULT,
        *_FIGURES,
    ]

    def get_queryset(self) -> QuerySet[RealAccount]:
        return accounts_on(self.day)

    def actions(self) -> list[Action]:
        return [
            Action(_("Conflicting lines"), reverse("collection:conflicts")),
            button(operations.UPLOAD_STATEMENT),
        ]


class ReconciliationDetail(_OfOneDay, DetailPage[RealAccount]):
    list_url_name = "collection:reconciliations"
    status = _RESULT
    facts = [columns.BOOKING_DATE, columns.MERCHANT, *_FIGURES]

    @cached_property
    def object(self) -> RealAccount:
        return get_object_or_404(accounts_on(self.day), pk=self.kwargs["pk"])

    @cached_property
    def result(self) -> Reconciliation:
        return reconcile(self.object)

    def actions(self) -> list[Action]:
        lines = {"real_account": str(self.object.pk), "booking_date": self.day.isoformat()}
        actions = [
            Action(_("Ledger entries"), self.object.deposit_book.get_absolute_url()),
            Action(_("The day's lines"), reverse("collection:payments", query=lines)),
        ]
        if statement := self.result.statement:
            actions.append(Action(_("Statement file"), statement.file.get_absolute_url()))
        return actions

    def notices(self) -> list[Notice]:
        if not (brought := self.result.difference_brought_forward):
            return []
        text = _(
            "The day opened with a difference of %(amount)s. Look at earlier days for a missing "
            "statement, and check the opening balance."
        )
        return [Notice("bad", text % {"amount": cells.money(brought).text})]

    def history(self) -> list[Model]:
        return [self.result.statement.file] if self.result.statement else []

    def tables(self) -> list[Table]:
        result = self.result
        awaited = [columns.BOOKING_DATE, Column(_("Amount"), "amount", cells.money)]
        return [
            Table(
                _("Booked, but not on the statement"),
                columns.PAYMENT,
                result.not_on_the_statement,
            ),
            Table(_("Conflicting lines"), decisions.CONFLICT, result.undecided),
            Table(
                _("ACH credits that core banking has yet to report"),
                awaited,
                result.credits_awaited,
            ),
        ]
