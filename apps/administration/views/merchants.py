from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.administration import operations
from apps.administration.filters import MerchantFilters
from apps.administration.views import keys, users
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.models import ApiKey, Merchant, User
from apps.tenancy.roles import Permission, Role

FACTS = [
    Column(_("Business number"), "business_number", cells.code),
    Column(_("Active"), "is_active"),
    Column(_("Looks after itself"), "manages_itself"),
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
        return [button(operations.ADD_MERCHANT)]


class MerchantDetail(DetailPage[Merchant]):
    permission = Permission.SETTINGS_VIEW
    queryset = Merchant.objects.all()
    list_url_name = "administration:merchants"
    facts = FACTS

    def actions(self) -> list[Action]:
        query = {"merchant": str(self.object.pk), "role": Role.MERCHANT_ADMIN}
        url = reverse("administration:add-user", query=query)
        return [Action(_("Add a user"), url), *super().actions()]

    def tables(self) -> list[Table]:
        return [
            Table(_("Users"), users.BRIEF, User.objects.filter(merchant=self.object)),
            Table(_("API keys"), keys.BRIEF, ApiKey.objects.filter(merchant=self.object)),
        ]
