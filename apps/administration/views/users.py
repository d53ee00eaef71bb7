from django.utils.translation import gettext_lazy as _

from apps.administration import operations
from apps.administration.filters import UserFilters
from apps.administration.signin import has_second_factor
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.models import User
from apps.tenancy.roles import Permission

ROLE = Column(_("Role"), "get_role_display")
ACTIVE = Column(_("Active"), "is_active")
MERCHANT = Column(_("Merchant"), "merchant", cells.link)
LAST_SIGN_IN = Column(_("Last signed in"), "last_login")
BRIEF = [
    Column(_("Username"), "username", cells.code, opens=True),
    Column(_("Full name"), "name"),
    ROLE,
    ACTIVE,
]


class UserList(ListPage[User]):
    permission = Permission.ACCESS_VIEW
    title = _("Users")
    queryset = User.objects.select_related("merchant")
    filters = UserFilters
    ordering = ("username",)
    columns = [*BRIEF, MERCHANT, LAST_SIGN_IN]

    def actions(self) -> list[Action]:
        return [button(operations.ADD_USER)]


class UserDetail(DetailPage[User]):
    permission = Permission.ACCESS_VIEW
    queryset = User.objects.select_related("merchant")
    list_url_name = "administration:users"
    facts = [
        ROLE,
        MERCHANT,
        Column(_("E-mail"), "email"),
        ACTIVE,
        Column(_("Authenticator app"), has_second_factor),
        LAST_SIGN_IN,
    ]

    def notices(self) -> list[Notice]:
        if self.object.has_usable_password():
            return []
        return [Notice("warn", _("This user has not yet chosen a password from the mailed link."))]
