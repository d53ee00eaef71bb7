from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.administration import forms
from apps.administration.filters import OverrideFilters
from apps.administration.services import banks
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.lists import ListPage
from apps.tenancy.models import Bank, CalendarOverride
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank

OPEN = Column(_("Open for business"), "is_open")
REASON = Column(_("Reason"), "reason")


class OwnBank:
    @cached_property
    def object(self) -> Bank:
        return current_bank()


class BankDetail(OwnBank, DetailPage[Bank]):
    permission = Permission.SETTINGS_VIEW
    facts = [
        Column(_("Bank code"), "code", cells.code),
        Column(_("Head office code"), "branch_code", cells.code),
        Column(_("Cut-off"), lambda bank: f"{bank.cut_off:%H:%M}"),
    ]

    def actions(self) -> list[Action]:
        return [Action(_("Edit"), reverse("administration:edit-bank"))]


class EditBank(OwnBank, ObjectFormPage[Bank]):
    permission = Permission.SETTINGS_MANAGE
    title = _("Edit")
    form_class = forms.BankForm
    prefill = True

    def perform(self, data: dict[str, Any]) -> Bank:
        banks.change_bank(bank=self.object, **data, by=self.actor)
        return self.object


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
        return [Action(_("Add a day"), reverse("administration:add-override"), primary=True)]


class OverrideDetail(DetailPage[CalendarOverride]):
    permission = Permission.SETTINGS_VIEW
    queryset = CalendarOverride.objects.all()
    list_url_name = "administration:overrides"
    facts = [OPEN, REASON]

    def actions(self) -> list[Action]:
        url = reverse("administration:remove-override", args=[self.object.pk])
        return [Action(_("Remove"), url, post=True)]


class AddOverride(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = _("Add a day")
    intro = _("What is booked already keeps its booking date.")
    form_class = forms.OverrideForm

    def perform(self, data: dict[str, Any]) -> CalendarOverride:
        return banks.override_day(**data, by=self.actor)


class RemoveOverride(ActionView[CalendarOverride]):
    permission = Permission.SETTINGS_MANAGE
    queryset = CalendarOverride.objects.all()

    def perform(self) -> str:
        banks.remove_override(override=self.object, by=self.actor)
        return reverse("administration:overrides")
