from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.audit.models import append_only
from apps.tenancy.base_models import BankOrMerchantOwned, BankOwned
from apps.tenancy.fields import PhraseField
from apps.tenancy.models import ApiKey, User
from apps.vault.fields import EncryptedJSONField, EncryptedTextField

# Each one costs a slow hash whenever a password is chosen.
MOST_REMEMBERED_PASSWORDS = 12
_DAYS = [MinValueValidator(30), MaxValueValidator(730)]


class Claim(models.TextChoices):
    USERNAME = "preferred_username", _("preferred_username is the username or e-mail address")
    EMAIL = "email", _("email is the e-mail address, and is verified")


class SignInPolicy(BankOwned):
    """A bank has one. With nothing filled in, it asks for nothing."""

    password_days = models.PositiveSmallIntegerField(
        _("Days a password lasts"), null=True, blank=True, validators=_DAYS
    )
    remembered_passwords = models.PositiveSmallIntegerField(
        _("Latest passwords that cannot be chosen again"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_REMEMBERED_PASSWORDS)],
    )
    idle_days = models.PositiveSmallIntegerField(
        _("Days until an unused account is suspended"), null=True, blank=True, validators=_DAYS
    )
    staff_networks = models.TextField(_("Networks for staff"), blank=True)

    issuer = models.CharField(_("Issuer"), max_length=300, blank=True)
    client_id = models.CharField(_("Client ID"), max_length=200, blank=True)
    client_secret = EncryptedTextField(_("Client secret"), max_length=500, blank=True, default="")
    claim = models.CharField(
        _("How a user is recognised"), max_length=20, choices=Claim, default=Claim.USERNAME
    )
    certificate = models.TextField(_("Certificate"), blank=True)
    requires_single_sign_on = models.BooleanField(_("Staff must use single sign-on"), default=False)
    provider_fault = PhraseField(null=True)

    class Meta:
        verbose_name = _("Sign-in policy")
        constraints = [
            models.UniqueConstraint(fields=["bank"], name="one_sign_in_policy"),
            models.CheckConstraint(
                condition=Q(requires_single_sign_on=False) | ~Q(issuer=""),
                name="single_sign_on_has_a_provider",
            ),
        ]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def get_absolute_url(self) -> str:
        return reverse("access:policy")


class SignInRecord(BankOwned):
    """What the policy needs to know of one user."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    password_changed_at = models.DateTimeField(null=True)
    earlier_passwords = EncryptedJSONField(default=list)  # Hashes, the latest first.
    last_inactive_at = models.DateTimeField(null=True)
    last_address = models.GenericIPAddressField(null=True)
    subject = models.CharField(max_length=255, blank=True)  # The identity provider's `sub`.

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["bank", "subject"], condition=~Q(subject=""), name="one_user_an_identity"
            )
        ]

    def __str__(self) -> str:
        return str(self.user)


class UserSession(BankOwned):
    """A browser's session names its row here, and ends when the row is gone."""

    record = models.ForeignKey(SignInRecord, models.CASCADE, related_name="+")
    address = models.GenericIPAddressField(null=True)
    browser = models.CharField(max_length=300, blank=True)
    is_single_sign_on = models.BooleanField(default=False)
    last_seen_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.browser


class KeyNetworks(BankOrMerchantOwned):
    """It belongs to its key's merchant, since it is read in the key's own scope."""

    key = models.OneToOneField(ApiKey, models.CASCADE, related_name="+")
    networks = models.TextField(_("Allowed networks"), blank=True)

    class Meta:
        verbose_name = _("Allowed networks")

    def __str__(self) -> str:
        return str(self.key)

    def get_absolute_url(self) -> str:
        return self.key.get_absolute_url()


class Review(BankOwned):
    """Who could do what at one moment, as an admin signed it off."""

    holders = EncryptedJSONField()
    signed_by = models.CharField(_("Signed off by"), max_length=200)
    conclusion = EncryptedTextField(_("Conclusion"), max_length=500)

    class Meta:
        verbose_name = _("Access review")
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{timezone.localtime(self.created_at):%Y-%m-%d %H:%M}"

    def get_absolute_url(self) -> str:
        return reverse("access:review", args=[self.pk])
