"""What a bank admin decides: the rules, the bank's own forms, and whom to trust."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.consents.formats.paper.images import LARGEST_IMAGE
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField
from apps.transport.models import StoredFile


def _between(least: int, most: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(least), MaxValueValidator(most)]


class Policy(BankOwned):
    skips_checker = models.BooleanField(
        _("Send signed consents without a checker"),
        default=False,
        help_text=_("Only electronic consents that pass every check without a warning."),
    )
    review_days = models.PositiveSmallIntegerField(
        _("Business days allowed for manual review"), default=3, validators=_between(0, 30)
    )
    reply_days = models.PositiveSmallIntegerField(
        _("Business days allowed for a reply"), default=1, validators=_between(0, 30)
    )
    most_retries = models.PositiveSmallIntegerField(
        _("Retries after a passing fault"), default=3, validators=_between(0, 6)
    )
    largest_image_kb = models.PositiveIntegerField(
        _("Largest image, in KB"), default=LARGEST_IMAGE >> 10, validators=_between(200, 30_000)
    )
    link_hours = models.PositiveSmallIntegerField(
        _("Hours that a signing link lasts"), default=72, validators=_between(1, 720)
    )
    signer_url = models.CharField(
        _("Address of the card component"),
        max_length=200,
        default="http://localhost:61161/popupForm",
        help_text=_("On the customer's own computer."),
    )

    class Meta:
        verbose_name = _("Consent settings")
        constraints = [models.UniqueConstraint(fields=["bank"], name="one_consent_policy")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def get_absolute_url(self) -> str:
        return reverse("consents:settings")

    @property
    def largest_image(self) -> int:
        return self.largest_image_kb << 10


class FormTemplate(BankOwned):
    """One of the bank's own forms. It is used once its `boxes` are marked."""

    name = models.CharField(_("Name"), max_length=100)
    blank = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", db_index=False)
    boxes = models.JSONField(default=dict)
    is_active = models.BooleanField(_("Active"), default=False)

    class Meta:
        verbose_name = _("Form template")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("consents:template", args=[self.pk])


class Authority(BankOwned):
    """A certificate authority that the bank trusts to say who signed."""

    name = models.TextField(_("Name"))
    certificate = models.BinaryField()
    fingerprint = models.CharField("SHA-256", max_length=64)
    expires_at = models.DateTimeField(_("Expires"))
    is_active = models.BooleanField(_("Active"), default=True)
    list_url = models.URLField(_("Address of its revocation list"), max_length=500, blank=True)
    list_issued_at = models.DateTimeField(_("List issued"), null=True)
    list_expires_at = models.DateTimeField(_("List good until"), null=True)
    list_size = models.PositiveIntegerField(_("Revoked certificates"), null=True)
    list_scope = models.JSONField(default=dict, db_default={})
    fetched_at = models.DateTimeField(null=True)
    fetch_failure = PhraseField(null=True)

    class Meta:
        verbose_name = _("Certificate authority")
        constraints = [
            models.UniqueConstraint(fields=["bank", "fingerprint"], name="authority_once")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("consents:authority", args=[self.pk])

    @property
    def has_current_list(self) -> bool:
        return self.list_expires_at is not None and self.list_expires_at >= timezone.now()


class Revocation(BankOwned):
    """A line of a revocation list. The real one has 400,000, too many to parse per signature."""

    # Written by the hundred thousand, under a lock on the authority.
    authority = models.ForeignKey(
        Authority, models.CASCADE, related_name="revocations", db_index=False, db_constraint=False
    )
    serial = models.TextField(db_collation="C")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["authority", "serial"], name="revoked_once")]

    def __str__(self) -> str:
        return self.serial
