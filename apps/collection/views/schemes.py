from typing import Any

from django.db.models import Model
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.collection import operations
from apps.collection.filters import MerchantFilters
from apps.collection.models import Channel, RealAccount, Scheme
from apps.collection.selectors.balances import current_balance
from apps.collection.views import columns
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button
from apps.tenancy.roles import Permission
from apps.transport.models import Endpoint

_CODE = Column(_("Company code"), "company_code", cells.code, opens=True)
_NAME = Column(_("Name"), "name")
_CHECK = Column(_("Check mode"), "get_check_mode_display")
_LENGTH = Column(_("Account length"), "number_length", cells.number)
_SET_UP = [
    Column(_("Opening balance"), "opening_balance", cells.money),
    Column(_("Opening date"), "opening_date"),
    Column(_("Hours between files"), "timetable.every_hours"),
    Column(_("Next file"), "timetable.next_file_at"),
]


class SchemeList(ListPage[Scheme]):
    permission = Permission.COLLECTION_VIEW
    title = _("Collection schemes")
    empty = _("The bank adds a merchant's real account, and then a scheme that pays into it.")
    queryset = Scheme.objects.select_related("merchant", "real_account")
    filters = MerchantFilters
    ordering = ("company_code",)
    columns = [_CODE, _NAME, columns.MERCHANT, columns.REAL_ACCOUNT, _CHECK, _LENGTH]

    def actions(self) -> list[Action]:
        return [
            Action(_("Real accounts"), reverse("collection:real-accounts")),
            button(operations.ADD_SCHEME),
        ]


class SchemeDetail(DetailPage[Scheme]):
    permission = Permission.COLLECTION_VIEW
    queryset = Scheme.objects.select_related("merchant", "real_account")
    list_url_name = "collection:schemes"
    facts = [
        columns.MERCHANT,
        columns.REAL_ACCOUNT,
        _CHECK,
        Column(_("Reference length"), "reference_length"),
        _LENGTH,
        Column(_("Channels"), lambda s: " · ".join(str(Channel(c).label) for c in s.channels)),
    ]

    def actions(self) -> list[Action]:
        this = {"scheme": str(self.object.pk)}
        issue = reverse("collection:issue", query=this)
        return [
            *super().actions(),
            Action(_("Bills and virtual accounts"), reverse("collection:accounts", query=this)),
            Action(_("Issue a virtual account"), issue, primary=True),
        ]


class RealAccountList(ListPage[RealAccount]):
    permission = Permission.COLLECTION_VIEW
    title = _("Real accounts")
    empty = _("The bank adds a merchant's real account, and then a scheme that pays into it.")
    queryset = RealAccount.objects.select_related("merchant", "timetable")
    filters = MerchantFilters
    ordering = ("number",)
    columns = [
        Column(_("Real account"), "number", cells.code, opens=True),
        columns.MERCHANT,
        *_SET_UP,
    ]

    def actions(self) -> list[Action]:
        return [button(operations.ADD_REAL_ACCOUNT)]


class RealAccountDetail(DetailPage[RealAccount]):
    permission = Permission.COLLECTION_VIEW
    queryset = RealAccount.objects.select_related("merchant", "timetable")
    list_url_name = "collection:real-accounts"
    facts = [columns.MERCHANT, Column(_("Balance"), current_balance, cells.money), *_SET_UP]

    def actions(self) -> list[Action]:
        this = {"real_account": str(self.object.pk)}
        return [
            Action(_("Add a scheme"), reverse("collection:add-scheme", query=this)),
            *super().actions(),
            Action(_("Get a statement"), reverse("collection:statement", query=this), primary=True),
        ]

    def notices(self) -> list[Notice]:
        advice = _("The merchant is sent nothing until a bank admin adds an endpoint for them.")
        return [] if self._endpoints() else [Notice("busy", advice)]

    def tables(self) -> list[Table]:
        ways = [
            Column(_("Purpose"), lambda endpoint: endpoint, cells.link),
            Column(_("Protocol"), "get_protocol_display"),
            Column(_("Active"), "is_active"),
        ]
        own = self.object.schemes.order_by("company_code")
        return [
            Table(_("Collection schemes"), [_CODE, _NAME, _CHECK, _LENGTH], own),
            Table(_("How the merchant is told"), ways, self._endpoints()),
        ]

    def history(self) -> list[Model]:
        return [self.object, self.object.timetable]

    def _endpoints(self) -> list[Endpoint]:
        return list(Endpoint.objects.filter(merchant=self.object.merchant).order_by("route"))


class EditTimetable(OperationPage):
    operation = operations.SET_TIMETABLE

    def initial(self) -> dict[str, Any]:
        return dict(vars(self.object.timetable))
