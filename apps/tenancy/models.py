from datetime import time

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import ASCIIUsernameValidator
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.tenancy.base_models import BankOrMerchantOwned, BankOwned, BankShared, new_id
from apps.tenancy.policies import Audience
from apps.tenancy.roles import MERCHANT_ROLES, Role


class Bank(models.Model):
    """A tenant. The list of banks is the one thing that tenants' code shares."""

    id = models.UUIDField(primary_key=True, default=new_id, editable=False)
    code = models.CharField(_("Bank code"), max_length=3, unique=True)
    branch_code = models.CharField(
        _("Head office code"), max_length=7, help_text=_("Seven digits, as sent to counterparties.")
    )
    name = models.CharField(_("Name"), max_length=100)
    cut_off = models.TimeField(
        _("Cut-off"),
        default=time(17),
        help_text=_("Anything later belongs to the next business day."),
    )
    # Nothing clears it, so an admin gains nothing by deactivating the others.
    has_dual_control = models.BooleanField(
        _("A second admin approves changes"), default=False, db_default=False
    )

    class Meta:
        verbose_name = _("Bank")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("administration:bank")


class Merchant(BankOwned):
    audience = Audience.MERCHANT_ITSELF

    name = models.CharField(_("Name"), max_length=100)
    business_number = models.CharField(_("Business number"), max_length=8)
    is_active = models.BooleanField(
        _("Active"),
        default=True,
        help_text=_("An inactive merchant's users and keys cannot get in."),
    )
    manages_itself = models.BooleanField(
        _("Looks after itself"),
        default=False,
        db_default=False,
        help_text=_(
            "Its admins manage its users, keys and endpoints, without the bank's approval."
        ),
    )

    class Meta:
        verbose_name = _("Merchant")
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["bank", "name"], name="merchant_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("administration:merchant", args=[self.pk])


class User(BankOrMerchantOwned, AbstractBaseUser):
    audience = Audience.SIGN_IN

    username = models.CharField(
        _("Username"), max_length=64, unique=True, validators=[ASCIIUsernameValidator()]
    )
    email = models.EmailField(_("E-mail"))
    name = models.CharField(_("Full name"), max_length=100)
    role = models.CharField(_("Role"), max_length=20, choices=Role)
    is_active = models.BooleanField(_("Active"), default=True)

    objects = BaseUserManager["User"]()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("User")
        constraints = [
            models.CheckConstraint(
                condition=Q(role__in=MERCHANT_ROLES, merchant__isnull=False)
                | (~Q(role__in=MERCHANT_ROLES) & Q(merchant__isnull=True)),
                name="user_has_merchant_by_role",
            ),
            models.CheckConstraint(
                condition=Q(username=Lower("username")), name="user_name_in_lower_case"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.username})"

    def get_absolute_url(self) -> str:
        return reverse("administration:user", args=[self.pk])


class ApiKey(BankOrMerchantOwned):
    """Only a digest of the key is kept. The prefix lets people tell keys apart."""

    audience = Audience.SIGN_IN

    name = models.CharField(_("Name"), max_length=100)
    prefix = models.CharField(_("Starts with"), max_length=12)
    digest = models.CharField(max_length=64, unique=True)
    # After a renewal the former secret works too, until its holder has changed over.
    former_digest = models.CharField(max_length=64, null=True, blank=True, unique=True)
    former_until = models.DateTimeField(_("Former secret works until"), null=True, blank=True)
    permissions = ArrayField(models.CharField(max_length=40), verbose_name=_("Permissions"))
    expires_at = models.DateTimeField(_("Expires"))
    revoked_at = models.DateTimeField(_("Revoked"), null=True, blank=True)
    last_used_at = models.DateTimeField(_("Last used"), null=True, blank=True)

    class Meta:
        verbose_name = _("API key")

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    def get_absolute_url(self) -> str:
        return reverse("administration:key", args=[self.pk])

    @property
    def is_usable(self) -> bool:
        return self.revoked_at is None and timezone.now() < self.expires_at


class CalendarOverride(BankShared):
    """A day on which the bank departs from the government calendar, such as for a typhoon."""

    day = models.DateField(_("Date"))
    is_open = models.BooleanField(_("Open for business"), default=False)
    reason = models.CharField(_("Reason"), max_length=100)

    class Meta:
        verbose_name = _("Calendar override")
        constraints = [models.UniqueConstraint(fields=["bank", "day"], name="one_override_a_day")]

    def __str__(self) -> str:
        return self.day.isoformat()

    def get_absolute_url(self) -> str:
        return reverse("administration:override", args=[self.pk])
