from typing import Any

from django.contrib import messages
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.administration import forms
from apps.administration.filters import UserFilters
from apps.administration.services import users
from apps.administration.signin import has_second_factor
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.lists import ListPage
from apps.tenancy.models import User
from apps.tenancy.refusals import RefusedError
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
    permission = Permission.SETTINGS_VIEW
    title = _("Users")
    queryset = User.objects.select_related("merchant")
    filters = UserFilters
    ordering = ("username",)
    columns = [*BRIEF, MERCHANT, LAST_SIGN_IN]

    def actions(self) -> list[Action]:
        return [Action(_("Add a user"), reverse("administration:add-user"), primary=True)]


class UserDetail(DetailPage[User]):
    permission = Permission.SETTINGS_VIEW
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

    def actions(self) -> list[Action]:
        args = [self.object.pk]
        actions = [
            Action(
                _("Mail a password link"), reverse("administration:invite", args=args), post=True
            ),
            Action(_("Edit"), reverse("administration:edit-user", args=args)),
        ]
        if has_second_factor(self.object):
            url = reverse("administration:reset-second-factor", args=args)
            confirm = _("Have you made sure that the request comes from this user?")
            actions.insert(0, Action(_("Reset the authenticator app"), url, True, confirm=confirm))
        return actions

    def notices(self) -> list[Notice]:
        if self.object.has_usable_password():
            return []
        return [Notice("warn", _("This user has not yet chosen a password from the mailed link."))]


class AddUser(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = _("Add a user")
    intro = _("The user gets a link by e-mail, and chooses a password there.")
    form_class = forms.NewUserForm

    def perform(self, data: dict[str, Any]) -> User:
        user = users.add_user(**data, by=self.actor)
        try:
            users.send_password_link(user=user, by=self.actor)
        except RefusedError as refusal:
            messages.error(self.request, refusal.messages[0])
        return user


class EditUser(ObjectFormPage[User]):
    permission = Permission.SETTINGS_MANAGE
    title = _("Edit")
    queryset = User.objects.all()
    form_class = forms.UserForm
    prefill = True

    def perform(self, data: dict[str, Any]) -> User:
        users.change_user(user=self.object, **data, by=self.actor)
        return self.object


class InviteUser(ActionView[User]):
    permission = Permission.SETTINGS_MANAGE
    queryset = User.objects.all()
    done = _("A link to choose a password was mailed.")

    def perform(self) -> None:
        users.send_password_link(user=self.object, by=self.actor)


class ResetSecondFactor(ActionView[User]):
    permission = Permission.SETTINGS_MANAGE
    queryset = User.objects.all()
    done = _("The authenticator app was reset.")

    def perform(self) -> None:
        users.reset_second_factor(user=self.object, by=self.actor)
