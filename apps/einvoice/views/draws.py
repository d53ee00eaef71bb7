from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.einvoice.filters import DrawFilters, WinnerFilters
from apps.einvoice.models import Draw, Invoice, Prize
from apps.einvoice.operations.invoices import FETCH_DRAW
from apps.einvoice.selectors import invoices as selectors
from apps.einvoice.views import columns
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.roles import Permission

_SHOWN = 20
_FIGURES = [
    columns.DRAW_DATE,
    columns.CLAIM_FROM,
    columns.CLAIM_BY,
    Column(_("Winners"), "winners", cells.number),
    Column(_("Prize money"), "prize_money", cells.money),
]


def _numbers(label: Any, name: str) -> Column:
    return Column(label, lambda draw: " · ".join(getattr(draw.numbers, name)), cells.code)


class WinnerList(ListPage[Invoice]):
    permission = Permission.EINVOICE_VIEW
    title = _("Winners")
    empty = _("After each draw every invoice is checked, and those that won are listed here.")
    queryset = selectors.winners()
    filters = WinnerFilters
    ordering = ("-period", "-id")
    columns = [
        *columns.WINNER,
        columns.CUSTOMER,
        columns.SELLER,
        columns.SOURCE,
    ]

    def actions(self) -> list[Action]:
        return [Action(_("Winning numbers"), reverse("einvoice:draws"))]


class DrawList(ListPage[Draw]):
    permission = Permission.EINVOICE_VIEW
    title = _("Winning numbers")
    empty = _("The numbers are fetched after each draw, once the bank has an AppID.")
    queryset = selectors.draws()
    filters = DrawFilters
    ordering = ("-period",)
    columns = [Column(_("Period"), "period", columns.PERIOD.show, opens=True), *_FIGURES]

    def actions(self) -> list[Action]:
        return [button(FETCH_DRAW)]


class DrawDetail(DetailPage[Draw]):
    permission = Permission.EINVOICE_VIEW
    queryset = selectors.draws()
    list_url_name = "einvoice:draws"
    facts = [
        _numbers(Prize.SPECIAL.label, "special"),
        _numbers(Prize.GRAND.label, "grand"),
        _numbers(Prize.FIRST.label, "first"),
        _numbers(_("Additional sixth prize"), "extra_sixth"),
        *_FIGURES,
    ]

    def tables(self) -> list[Table]:
        period = self.object.period
        shown = [columns.NUMBER, columns.CUSTOMER, columns.PRIZE, columns.PRIZE_MONEY]
        more = reverse("einvoice:winners", query={"period": period})
        return [
            Table(_("Winners"), shown, selectors.winners().filter(period=period)[:_SHOWN], more)
        ]
