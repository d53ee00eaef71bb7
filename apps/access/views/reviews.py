from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from io import BytesIO
from typing import Any

from django.http import FileResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.access import operations
from apps.access.holders import Holder, fingerprint, holders
from apps.access.models import Review
from apps.files.exports import WRITERS, Value
from apps.pages.access import Action, ObjectPage, Page
from apps.pages.cells import Cell
from apps.pages.columns import Column, Table
from apps.pages.filters import DayFilter, Filters
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.actors import ActorKind
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission, Role


def _linked_name(holder: Holder) -> Cell:
    page = "administration:user" if holder.kind == ActorKind.USER else "administration:key"
    return Cell(holder.name, url=reverse(page, args=[holder.id]))


def _role(holder: Holder) -> str:
    role = str(dict(Role.choices).get(holder.role, holder.role))
    is_self_serving = holder.merchant and Permission.ACCESS_MANAGE in holder.permissions
    return f"{role} · {_('Looks after itself')}" if is_self_serving else role


def _rights(holder: Holder) -> str:
    labels = dict(Permission.choices)  # An old review may name a permission that is gone.
    return "; ".join(str(labels.get(code, code)) for code in holder.permissions)


NAME = Column(_("Name"), lambda holder: holder, _linked_name)
OWNER = Column(_("For"), lambda holder: holder.merchant or _("The bank itself"))
ROLE = Column(_("Role"), _role)
SECOND_FACTOR = Column(_("Authenticator app"), "has_second_factor")
SINGLE_SIGN_ON = Column(_("Single sign-on"), "uses_single_sign_on")
NETWORKS = Column(_("Allowed networks"), lambda holder: holder.networks or _("Any"))
EXPIRES = Column(_("Expires"), "expires_at")
LAST_USED = Column(_("Last used"), lambda holder: holder.last_used_at or _("Never"))
RIGHTS = Column(_("Permissions"), _rights)
EXPORTED = [
    Column(_("Kind"), lambda holder: ActorKind(holder.kind).label),
    NAME,
    Column(_("E-mail"), "email"),
    OWNER,
    ROLE,
    SECOND_FACTOR,
    SINGLE_SIGN_ON,
    NETWORKS,
    EXPIRES,
    LAST_USED,
    RIGHTS,
]
SIGNED = [Column(_("Signed off by"), "signed_by"), Column(_("Conclusion"), "conclusion")]


class _HoldersPage(Page):
    permission = Permission.SETTINGS_VIEW

    @cached_property
    def holders(self) -> Sequence[Holder]:
        raise NotImplementedError

    def file_name(self) -> str:
        raise NotImplementedError

    def tables(self) -> list[Table]:
        users = [holder for holder in self.holders if holder.kind == ActorKind.USER]
        keys = [holder for holder in self.holders if holder.kind == ActorKind.API_KEY]
        rights = {(user.role, *user.permissions): user for user in users}.values()
        return [
            Table(_("Users"), [NAME, OWNER, ROLE, SECOND_FACTOR, SINGLE_SIGN_ON, LAST_USED], users),
            Table(_("API keys"), [NAME, OWNER, NETWORKS, EXPIRES, LAST_USED, RIGHTS], keys),
            Table(_("What each role may do"), [ROLE, RIGHTS], list(rights)),
        ]

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        if (extension := request.GET.get("export", "")) not in WRITERS:
            return render(request, "access/holders.html", {"view": self})
        heading: list[Value] = [str(column.label) for column in EXPORTED]
        rows = ([column.cell(holder).exported for column in EXPORTED] for holder in self.holders)
        WRITERS[extension](file := BytesIO(), [heading, *rows])
        file.seek(0)
        return FileResponse(file, as_attachment=True, filename=f"{self.file_name()}.{extension}")


class PresentAccess(_HoldersPage):
    title = _("Access review")
    intro = _(
        "Every user and key that can get in now. Take away what is not needed, then sign off."
    )

    @cached_property
    def holders(self) -> Sequence[Holder]:
        return holders()

    def file_name(self) -> str:
        return f"{self.title}-{timezone.localdate()}"

    def actions(self) -> list[Action]:
        sign_off = button(operations.SIGN_OFF)
        return [
            Action(_("Earlier reviews"), reverse("access:reviews")),
            replace(sign_off, url=f"{sign_off.url}?seen={fingerprint(self.holders)}"),
        ]


class ReviewDetail(ObjectPage[Review], _HoldersPage):
    queryset = Review.objects.all()
    facts = SIGNED

    @cached_property
    def holders(self) -> Sequence[Holder]:
        return [Holder.from_json(holder) for holder in self.object.holders]

    def file_name(self) -> str:
        return f"{_('Access review')}-{timezone.localdate(self.object.created_at)}"


class ReviewFilters(Filters):
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))


class ReviewList(ListPage[Review]):
    permission = Permission.SETTINGS_VIEW
    title = _("Earlier reviews")
    empty = _("No review has been signed off.")
    queryset = Review.objects.defer("holders")
    filters = ReviewFilters
    columns = [Column(_("Time"), "created_at", opens=True), *SIGNED]
