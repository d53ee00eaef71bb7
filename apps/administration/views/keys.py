from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.administration import operations
from apps.administration.filters import KeyFilters
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.cells import Cell
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.models import ApiKey
from apps.tenancy.roles import Permission


def _standing(key: ApiKey) -> Cell:
    if key.is_usable:
        return Cell(str(_("Active")), "badge good")
    return Cell(str(_("Revoked") if key.revoked_at else _("Expired")), "badge")


STATE = Column(_("State"), lambda key: key, _standing)
PREFIX = Column(_("Starts with"), "prefix", cells.code)
OWNER = Column(_("For"), lambda key: key.merchant or _("The bank itself"))
EXPIRES = Column(_("Expires"), "expires_at")
LAST_USED = Column(_("Last used"), "last_used_at")
OVERLAP = Column(_("Former secret works until"), "former_until")
BRIEF = [Column(_("Name"), "name", opens=True), PREFIX, STATE, EXPIRES]


class KeyList(ListPage[ApiKey]):
    permission = Permission.ACCESS_VIEW
    title = _("API keys")
    empty = _("A key lets another system use the REST API. It can prepare work, never approve it.")
    queryset = ApiKey.objects.select_related("merchant")
    filters = KeyFilters
    columns = [*BRIEF, OWNER, LAST_USED]

    def actions(self) -> list[Action]:
        return [Action(_("API reference"), reverse("api-reference")), button(operations.ISSUE_KEY)]


class KeyDetail(DetailPage[ApiKey]):
    permission = Permission.ACCESS_VIEW
    queryset = ApiKey.objects.select_related("merchant")
    list_url_name = "administration:keys"
    status = STATE
    facts = [PREFIX, OWNER, EXPIRES, OVERLAP, LAST_USED, Column(_("Revoked at"), "revoked_at")]

    def tables(self) -> list[Table]:
        columns = [Column(_("Code"), "value", cells.code), Column(_("Allows"), "label")]
        granted = [permission for permission in Permission if permission in self.object.permissions]
        return [Table(_("Permissions"), columns, granted)]
