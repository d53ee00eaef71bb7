from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.administration import forms
from apps.administration.filters import MerchantFilters
from apps.administration.services import banks
from apps.administration.views import keys, users
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage
from apps.pages.editing import FormPage, ObjectFormPage
from apps.pages.lists import ListPage
from apps.tenancy.models import ApiKey, Merchant, User
from apps.tenancy.roles import Permission, Role

FACTS = [
    Column(_("Business number"), "business_number", cells.code),
    Column(_("Active"), "is_active"),
    Column(_("Created"), "created_at"),
]


class MerchantList(ListPage[Merchant]):
    permission = Permission.SETTINGS_VIEW
    title = _("Merchants")
    empty = _("Add the companies that collect money through the bank.")
    queryset = Merchant.objects.all()
    filters = MerchantFilters
    ordering = ("name",)
    columns = [Column(_("Name"), "name", opens=True), *FACTS]

    def actions(self) -> list[Action]:
        return [Action(_("Add a merchant"), reverse("administration:add-merchant"), primary=True)]


class MerchantDetail(DetailPage[Merchant]):
    permission = Permission.SETTINGS_VIEW
    queryset = Merchant.objects.all()
    list_url_name = "administration:merchants"
    facts = FACTS

    def actions(self) -> list[Action]:
        query = {"merchant": str(self.object.pk), "role": Role.MERCHANT_ADMIN}
        return [
            Action(_("Add a user"), reverse("administration:add-user", query=query)),
            Action(_("Edit"), reverse("administration:edit-merchant", args=[self.object.pk])),
        ]

    def tables(self) -> list[Table]:
        return [
            Table(_("Users"), users.BRIEF, User.objects.filter(merchant=self.object)),
            Table(_("API keys"), keys.BRIEF, ApiKey.objects.filter(merchant=self.object)),
        ]


class AddMerchant(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = _("Add a merchant")
    form_class = forms.NewMerchantForm

    def perform(self, data: dict[str, Any]) -> Merchant:
        return banks.add_merchant(**data, by=self.actor)


class EditMerchant(ObjectFormPage[Merchant]):
    permission = Permission.SETTINGS_MANAGE
    title = _("Edit")
    queryset = Merchant.objects.all()
    form_class = forms.MerchantForm
    prefill = True

    def perform(self, data: dict[str, Any]) -> Merchant:
        banks.change_merchant(merchant=self.object, **data, by=self.actor)
        return self.object
