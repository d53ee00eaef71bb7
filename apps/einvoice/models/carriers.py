from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.audit.workflow import Workflow
from apps.customers.models import Customer
from apps.einvoice.client import Barcode
from apps.taiwan.masking import mask
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField
from apps.vault.fields import EncryptedTextField


class CarrierState(models.TextChoices):
    CHECKING = "checking", _("Proving the code")
    ACTIVE = "active", _("In use")
    NEEDS_CODE = "needs_code", _("Waiting for the code")
    PAUSED = "paused", _("Needs attention")


SYNCED = (CarrierState.CHECKING, CarrierState.ACTIVE)


class Carrier(BankOwned, Workflow):
    """A customer's mobile barcode.

    `listed` says when each month's invoices were last fetched, so that a sync can go on where it
    stopped. Months listed before `sync_asked_at` are fetched again. `failed_steps` has the time and
    the reason of each step that failed, so that it is tried once a sync and holds up no other.
    """

    TRANSITIONS = {
        CarrierState.CHECKING: set(CarrierState),
        CarrierState.ACTIVE: {CarrierState.CHECKING, CarrierState.NEEDS_CODE, CarrierState.PAUSED},
        CarrierState.NEEDS_CODE: {CarrierState.CHECKING, CarrierState.NEEDS_CODE},
        CarrierState.PAUSED: {CarrierState.CHECKING, CarrierState.NEEDS_CODE},
    }

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    barcode = EncryptedTextField(_("Mobile barcode"), max_length=8)
    barcode_hash = models.CharField(max_length=64)
    phone_hash = models.CharField(max_length=64, blank=True, db_default="")
    verification_code = EncryptedTextField(_("Verification code"), blank=True)
    state = models.CharField(_("State"), max_length=20, choices=CarrierState)
    trouble = PhraseField(null=True)

    permission = EncryptedTextField(_("The customer's permission"), max_length=200)
    phone_check = EncryptedTextField(_("How the phone was checked"), max_length=200, blank=True)
    recorded_by = models.CharField(_("Permission recorded by"), max_length=200)

    prize_institution = models.CharField(_("Institution code"), max_length=7, blank=True)
    prize_account = EncryptedTextField(_("Prize account"), blank=True)
    prize_account_date = models.DateField(_("Applies from the draw of"), null=True)

    listed = models.JSONField(default=dict)
    failed_steps = models.JSONField(default=dict, db_default={})
    sync_asked_at = models.DateTimeField(default=timezone.now)
    sync_due_at = models.DateTimeField(_("Next sync"), default=timezone.now)
    synced_at = models.DateTimeField(_("Last synced"), null=True)
    failures = models.PositiveSmallIntegerField(default=0)

    class Meta:
        verbose_name = _("Carrier")
        constraints = [
            models.UniqueConstraint(fields=["bank", "barcode_hash"], name="one_carrier_a_barcode")
        ]
        indexes = [
            models.Index(fields=["bank", "state"], name="carrier_by_state"),
            models.Index(
                fields=["bank", "sync_due_at"], condition=Q(state__in=SYNCED), name="carrier_due"
            ),
        ]

    def __str__(self) -> str:
        return mask(self.barcode)

    def get_absolute_url(self) -> str:
        return reverse("einvoice:carrier", args=[self.pk])

    @property
    def credentials(self) -> Barcode:
        return Barcode(self.barcode, self.verification_code)

    @property
    def is_syncing(self) -> bool:
        return self.state in SYNCED and self.sync_due_at <= timezone.now()


class CardType(models.TextChoices):
    EASYCARD = "1K0001", _("EasyCard")
    IPASS = "1H0001", _("iPASS")
    CITIZEN_CERTIFICATE = "CQ0001", _("Citizen digital certificate")
    MOBILE_BARCODE = "3J0002", _("Mobile barcode")


class LinkedCard(BankOwned):
    """A card whose invoices go to a barcode. The platform knows more types than can be linked."""

    carrier = models.ForeignKey(Carrier, models.CASCADE, related_name="cards")
    card_type = models.CharField(_("Kind"), max_length=20, choices=CardType)
    number = EncryptedTextField(_("Card's hidden number"))
    name = EncryptedTextField(_("Name"), blank=True)

    def __str__(self) -> str:
        return mask(self.number)
