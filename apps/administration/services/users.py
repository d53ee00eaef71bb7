"""Users. An admin never sees or sets a password: the user chooses it from a mailed link."""

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.core.mail import send_mail
from django.core.mail.message import sanitize_address
from django.db import IntegrityError, transaction
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.administration.signin import has_second_factor, password_link
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.models import Merchant, User
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import MERCHANT_ROLES, Role


@transaction.atomic
def add_user(
    *, username: str, name: str, email: str, role: str, merchant: Merchant | None = None, by: Actor
) -> User:
    _require_fitting(role, merchant)
    user = User(
        username=username.lower(), name=name, email=email.lower(), role=role, merchant=merchant
    )
    user.set_unusable_password()
    user.clean_fields()
    _require_mailable(user.email)
    try:
        user.save(force_insert=True)
    except IntegrityError:  # Usernames are shared by all banks, so a query would not see it.
        raise RefusedError(Phrase("This username is taken."), field="username") from None
    audit.record(user, Verb.CREATED, by=by, note=Phrase.verbatim(role))
    return user


def add_admin(*, username: str, email: str) -> User:
    """For the operator's commands."""
    return add_user(username=username, name=username, email=email, role=Role.BANK_ADMIN, by=SYSTEM)


@transaction.atomic
def change_user(
    *, user: User, name: str, email: str, role: str, is_active: bool, by: Actor
) -> None:
    """A user stays with their merchant, or with the bank."""
    if user.pk == by.id and (role != user.role or not is_active):
        raise RefusedError(Phrase("Another admin must change your role or deactivate you."))
    if (role in MERCHANT_ROLES) != (user.merchant_id is not None):
        reason = Phrase("A user cannot move between the bank and a merchant. Add a new user.")
        raise RefusedError(reason, field="role")
    if email.lower() != user.email:
        _require_mailable(email.lower())
        # allauth keeps a copy, by which the old address could still reset the password.
        EmailAddress.objects.filter(user=user).delete()
    audit.update(user, by=by, name=name, email=email.lower(), role=role, is_active=is_active)


def send_password_link(*, user: User, by: Actor) -> None:
    subject = settings.ACCOUNT_EMAIL_SUBJECT_PREFIX + _("Choose your password")
    context = {"user": user, "link": password_link(user)}
    try:
        send_mail(
            subject, render_to_string("administration/invite.txt", context), None, [user.email]
        )
    except (OSError, ValueError) as error:
        raise RefusedError(Phrase("The mail could not be sent: %(cause)s", cause=error)) from None
    audit.record(user, Verb.NOTED, by=by, note=Phrase("A link to choose a password was mailed."))


def welcome(user: User, by: Actor) -> None:
    """The user stays added even if the mail fails, since it can be sent again."""
    try:
        send_password_link(user=user, by=by)
    except RefusedError as refusal:
        for reason in refusal.reasons.values():
            audit.record(user, Verb.NOTED, by=by, note=reason)


def why_no_second_factor_to_reset(user: User) -> Phrase | None:
    return None if has_second_factor(user) else Phrase("This user has no authenticator app.")


@transaction.atomic
def reset_second_factor(*, user: User, by: Actor) -> None:
    """For a lost phone. Staff are asked to set up a new app when they next sign in."""
    if user.pk == by.id:
        raise RefusedError(Phrase("Another admin must reset your authenticator app."))
    Authenticator.objects.filter(user=user).delete()
    audit.record(user, Verb.CHANGED, by=by, note=Phrase("The authenticator app was reset."))


def _require_mailable(email: str) -> None:
    """Django's validator passes domains that its mail then refuses to encode."""
    try:
        sanitize_address(email, "utf-8")
    except ValueError:
        reason = Phrase("No mail can go to this address. Type it afresh, without pasting.")
        raise RefusedError(reason, field="email") from None


def _require_fitting(role: str, merchant: Merchant | None) -> None:
    if role in MERCHANT_ROLES and merchant is None:
        raise RefusedError(Phrase("Choose the merchant that this is for."), field="merchant")
    if role not in MERCHANT_ROLES and merchant is not None:
        raise RefusedError(Phrase("Bank staff belong to no merchant."), field="merchant")
