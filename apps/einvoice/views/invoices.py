from datetime import timedelta
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Model, QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.audit.views import RevealView
from apps.declarations.inputs import style
from apps.declarations.operations import Input
from apps.einvoice.filters import InvoiceFilters, SpendingFilters
from apps.einvoice.models import Invoice, InvoiceState, Outcome, Prize, Source
from apps.einvoice.models.invoices import MOST_DETAIL_QUERIES
from apps.einvoice.operations import invoices as operations
from apps.einvoice.selectors import invoices as selectors
from apps.einvoice.views import columns
from apps.einvoice.views.charities import CharitySearch
from apps.einvoice.views.holders import HolderPage
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import Destination
from apps.pages.lists import ListPage
from apps.pages.operations import button, buttons_on
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

_ITEMS = [
    Column(_("Item"), "name"),
    Column(_("Quantity"), "quantity", cells.number),
    Column(_("Unit price"), "unit_price", cells.number),
    Column(_("Amount"), "amount", cells.number),
]
_ADVICE: dict[str, Any] = {
    InvoiceState.NOT_FOUND: _(
        "The platform has no invoice of this number and date. A new one can take two days, and is "
        "asked for again. If either is wrong, remove this one and add it again."
    ),
    InvoiceState.MISMATCHED: _(
        "The invoice exists, but the random code is not its own. Add it again with the right one."
    ),
    InvoiceState.UNCLEAR: _("The platform gives a status that we do not know. Ask its help desk."),
}
_GONE = _("The carrier no longer lists this invoice. Its card may have been unlinked.")
_BUSINESS = _("A business or an organisation")
_SOON = timedelta(minutes=1)
_SELLERS_SHOWN = 5


def _queries_used(invoice: Invoice) -> str:
    return f"{invoice.detail_queries} / {MOST_DETAIL_QUERIES}" if invoice.detail_queries else ""


class InvoiceList(ListPage[Invoice]):
    permission = Permission.EINVOICE_VIEW
    title = _("Invoices")
    empty = _("Invoices come from a carrier's sync, from paper, or from the platform's exports.")
    queryset = selectors.invoices()
    filters = InvoiceFilters
    ordering = ("-issue_date", "-id")
    columns = [*columns.INVOICE, columns.INVOICE_STATE, columns.CUSTOMER, columns.SOURCE]

    def actions(self) -> list[Action]:
        return [
            Action(_("Find a donation code"), reverse("einvoice:charities")),
            button(operations.IMPORT_EXPORT),
            button(operations.ADD_PAPER),
        ]


class InvoiceDetail(DetailPage[Invoice]):
    permission = Permission.EINVOICE_VIEW
    queryset = selectors.invoices()
    list_url_name = "einvoice:invoices"
    status = columns.OUTCOME
    facts = [
        columns.INVOICE_STATE,
        columns.DATE,
        Column(_("Time"), "issue_time"),
        columns.AMOUNT,
        columns.SELLER,
        Column(_("Seller's business number"), "seller", cells.code),
        Column(_("Seller's address"), "seller_address"),
        Column(_("Buyer's business number"), "buyer", cells.code),
        Column(_("Buyer"), lambda invoice: _BUSINESS if invoice.has_unnamed_buyer else ""),
        Column(_("Random code"), "random_code", cells.masked, reveal="einvoice:reveal-invoice"),
        columns.CUSTOMER,
        columns.SOURCE,
        Column(_("Mobile barcode"), "carrier", cells.link),
        columns.PERIOD,
        columns.DRAW_DATE,
        columns.PRIZE,
        columns.PRIZE_MONEY,
        columns.CLAIM_FROM,
        columns.CLAIM_BY,
        Column(_("Donation code"), "love_code", cells.code),
        Column(
            _("In the platform's words"),
            lambda invoice: invoice.platform_status if invoice.state != InvoiceState.ISSUED else "",
        ),
        Column(_("Detail queries used"), _queries_used),
    ]

    def actions(self) -> list[Action]:
        invoice, actions = self.object, buttons_on(self.object)
        if invoice.source == Source.PAPER:
            another = reverse("einvoice:add-paper", query={"customer": str(invoice.customer_id)})
            actions.append(Action(_("Add another"), another, primary=True))
        return actions

    def notices(self) -> list[Notice]:
        invoice = self.object
        is_disowned = invoice.carrier_id and invoice.state == InvoiceState.NOT_FOUND
        advice = None if is_disowned else _ADVICE.get(invoice.state)
        warnings = [advice, invoice.trouble]
        if not invoice.is_listed and invoice.state != InvoiceState.VOID:
            warnings.append(_GONE)
        return [*self._prize_notices(), *(Notice("warn", text) for text in warnings if text)]

    def tables(self) -> list[Table]:
        return [Table(_("Items"), _ITEMS, self.object.items.all())]

    def history(self) -> list[Model]:
        return [self.object, *self.object.changes.all()]

    def progress(self) -> str:
        invoice = self.object
        is_near = invoice.due_at and invoice.due_at < timezone.now() + _SOON
        return f"{invoice.state} {invoice.due_at}" if is_near else ""

    def _prize_notices(self) -> list[Notice]:
        invoice = self.object
        if invoice.outcome == Outcome.UNMATCHED and invoice.carrier_id is None:
            text = _("No number matches. Add its carrier to learn of cloud-only prizes too.")
            return [Notice("busy", text)]
        if reason := selectors.why_not_a_winner(invoice):
            text = _("Its number wins, but it gets no prize until the platform confirms it.")
            if invoice.is_for_business or invoice.is_proved:
                text = _("Its number wins, but no win is announced.")
            return [Notice("warn", f"{text} {reason}")]
        if not (last := invoice.last_claim_date):
            return []
        if last < timezone.localdate():
            return [Notice("warn", _("It won, but the time to claim the prize is over."))]
        text = _("It won. The prize can be claimed from %(first)s to %(last)s.")
        notices = [Notice("good", text % {"first": invoice.first_claim_date, "last": last})]
        if invoice.prize == Prize.CLOUD:
            text = _(
                "The platform names it a winner but not the amount. See the platform's website."
            )
            notices.append(Notice("busy", text))
        if not invoice.is_proved:
            text = _(
                "An earlier release announced this win without proof that the invoice is this "
                "customer's. Add their carrier, or add it again with its random code."
            )
            notices.append(Notice("warn", text))
        return notices


class RevealInvoice(RevealView):
    permission = Permission.EINVOICE_VIEW
    queryset = Invoice.objects.all()
    fields = ("random_code",)


class AddPaperInvoice(HolderPage):
    """`way` only chooses which fields are shown."""

    operation = operations.ADD_PAPER

    def get_form(self, **submitted: Any) -> forms.BaseForm:
        form = super().get_form(**submitted)
        form.order_fields(["id_number", "name", "way"])
        return form

    def get_input(self) -> Input:
        shown = super().get_input()
        shown.fields["way"] = serializers.ChoiceField(
            [("scan", _("With a scanner")), ("photo", _("From a photo")), ("type", _("By typing"))],
            label=_("How to enter it"),
            initial="scan",
            style=style(forms.RadioSelect()),
        )
        return shown

    def perform(self, data: dict[str, Any]) -> Destination:
        del data["way"]
        return super().perform(data)


class ImportExport(HolderPage):
    operation = operations.IMPORT_EXPORT


class Charities(CharitySearch):
    permission = Permission.EINVOICE_VIEW
    title = _("Find a donation code")

    def get(self, request: PortalRequest) -> HttpResponse:
        return render(request, "einvoice/charity_search.html", {"view": self})


class Spending(ListPage[Any]):
    permission = Permission.EINVOICE_VIEW
    title = _("Spending")
    intro = _("Invoices that are void, not on the platform or in foreign currency are left out.")
    empty = _("Spending shows here once there are invoices.")
    template_name = "einvoice/spending.html"
    queryset = selectors.spending(Invoice.objects.all(), "month", "seller_name")
    filters = SpendingFilters
    ordering = ("-month", "-total", "seller_name")
    seller_columns = [
        Column(_("Seller"), lambda row: row["seller_name"]),
        Column(_("Number of invoices"), lambda row: row["count"], cells.number),
        Column(_("Amount"), lambda row: row["total"], cells.money),
    ]
    columns = [Column(_("Month"), lambda row: f"{row['month']:%Y-%m}"), *seller_columns]

    @cached_property
    def chosen(self) -> QuerySet[Invoice]:
        rows = Invoice.objects.all()
        filters = SpendingFilters(self.request.GET, rows, request=self.request)
        chosen: QuerySet[Invoice] = filters.qs if filters.is_valid() else rows.none()
        return chosen

    @cached_property
    def points(self) -> list[tuple[str, Any]]:
        return [(f"{m:%Y-%m}", total) for m, total in selectors.monthly_totals(self.chosen).items()]

    def total(self) -> Any:
        return sum(total for _month, total in self.points)

    def top_sellers(self) -> Table:
        rows = selectors.spending(self.chosen, "seller_name").order_by("-total")
        return Table(_("Largest sellers"), self.seller_columns, rows[:_SELLERS_SHOWN])
