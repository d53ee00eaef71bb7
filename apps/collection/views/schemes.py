from typing import Any

from django.db.models import Model
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.collection import forms
from apps.collection.filters import MerchantFilters
from apps.collection.models import Channel, RealAccount, Scheme
from apps.collection.selectors.balances import current_balance
from apps.collection.services import schemes, timetables
from apps.collection.views import columns
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import FormPage, ObjectFormPage
from apps.pages.lists import ListPage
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
            Action(_("Add a scheme"), reverse("collection:add-scheme"), primary=True),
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
            Action(_("Edit"), reverse("collection:edit-scheme", args=[self.object.pk])),
            Action(_("Bills and virtual accounts"), reverse("collection:accounts", query=this)),
            Action(_("Issue a virtual account"), issue, primary=True),
        ]


class AddScheme(FormPage):
    permission = Permission.COLLECTION_BOOK
    title = _("Add a scheme")
    intro = _("Only the name and the channels can be changed afterwards.")
    form_class = forms.SchemeForm

    def perform(self, data: dict[str, Any]) -> Scheme:
        return schemes.add_scheme(**data, by=self.actor)


class EditScheme(ObjectFormPage[Scheme]):
    permission = Permission.COLLECTION_BOOK
    title = _("Edit")
    queryset = Scheme.objects.all()
    form_class = forms.SchemeChangeForm
    prefill = True

    def perform(self, data: dict[str, Any]) -> Scheme:
        schemes.change_scheme(scheme=self.object, **data, by=self.actor)
        return self.object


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
        return [
            Action(_("Add a real account"), reverse("collection:add-real-account"), primary=True)
        ]


class RealAccountDetail(DetailPage[RealAccount]):
    permission = Permission.COLLECTION_VIEW
    queryset = RealAccount.objects.select_related("merchant", "timetable")
    list_url_name = "collection:real-accounts"
    facts = [columns.MERCHANT, Column(_("Balance"), current_balance, cells.money), *_SET_UP]

    def actions(self) -> list[Action]:
        this = {"real_account": str(self.object.pk)}
        return [
            Action(_("Add a scheme"), reverse("collection:add-scheme", query=this)),
            Action(_("Timetable"), reverse("collection:timetable", args=[self.object.pk])),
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


class AddRealAccount(FormPage):
    permission = Permission.COLLECTION_BOOK
    title = _("Add a real account")
    form_class = forms.RealAccountForm

    def perform(self, data: dict[str, Any]) -> RealAccount:
        return schemes.open_real_account(**data, by=self.actor)


class EditTimetable(ObjectFormPage[RealAccount]):
    permission = Permission.COLLECTION_ISSUE
    title = _("Timetable")
    intro = _("When the scheduled file is sent. The daily e-mail always goes after 18:00.")
    queryset = RealAccount.objects.select_related("timetable")
    form_class = forms.TimetableForm

    def initial(self) -> dict[str, Any]:
        return dict(vars(self.object.timetable))

    def perform(self, data: dict[str, Any]) -> RealAccount:
        timetables.change(timetable=self.object.timetable, **data, by=self.actor)
        return self.object
