from functools import cached_property

from django.utils.translation import gettext_lazy as _

from apps.administration import operations
from apps.administration.filters import OverrideFilters
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.models import Bank, CalendarOverride
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank

OPEN = Column(_("Open for business"), "is_open")
REASON = Column(_("Reason"), "reason")


class BankDetail(DetailPage[Bank]):
    permission = Permission.SETTINGS_VIEW
    facts = [
        Column(_("Bank code"), "code", cells.code),
        Column(_("Head office code"), "branch_code", cells.code),
        Column(_("Cut-off"), lambda bank: f"{bank.cut_off:%H:%M}"),
        Column(_("A second admin approves changes"), "has_dual_control"),
    ]

    @cached_property
    def object(self) -> Bank:
        return current_bank()


class OverrideList(ListPage[CalendarOverride]):
    permission = Permission.SETTINGS_VIEW
    title = _("Business days")
    intro = _("Business days follow the government office calendar, except for the days below.")
    empty = _("Add a day when the bank closes for a typhoon, or opens on a day off.")
    queryset = CalendarOverride.objects.all()
    filters = OverrideFilters
    ordering = ("-day",)
    columns = [Column(_("Date"), "day", opens=True), OPEN, REASON]

    def actions(self) -> list[Action]:
        return [button(operations.ADD_DAY)]


class OverrideDetail(DetailPage[CalendarOverride]):
    permission = Permission.SETTINGS_VIEW
    queryset = CalendarOverride.objects.all()
    list_url_name = "administration:overrides"
    facts = [OPEN, REASON]
