from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.audit.workflow import Workflow
from apps.customers.models import Customer
from apps.einvoice.models.carriers import Carrier
from apps.einvoice.models.invoices import Invoice
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField
from apps.vault.fields import EncryptedJSONField


class ChangeKind(models.TextChoices):
    REGISTER = "register", _("Register a barcode")
    REGISTER_WITH_CODE = "register_with_code", _("Register with a chosen code")
    LINK_CARD = "link_card", _("Link a card")
    BIND_ACCOUNT = "bind_account", _("Bind a prize account")
    CHANGE_CODE = "change_code", _("Change the code")
    RESET_CODE = "reset_code", _("Reset the code")
    DONATE = "donate", _("Donate an invoice")


class ChangeState(models.TextChoices):
    QUEUED = "queued", _("Waiting to be sent")
    SENDING = "sending", _("Being sent")
    UNCONFIRMED = "unconfirmed", _("Unconfirmed")
    DONE = "done", _("Finished")
    FAILED = "failed", _("Not carried out")


OPEN = (ChangeState.QUEUED, ChangeState.SENDING, ChangeState.UNCONFIRMED)


class Change(BankOwned, Workflow):
    """Something to be changed on the platform. It is sent once, unless it certainly never left.

    `terms` lose their verification codes when it ends. `due_at` is when a worker next sends it,
    or looks for evidence of what became of it.
    """

    TRANSITIONS = {
        ChangeState.QUEUED: {ChangeState.SENDING},
        ChangeState.SENDING: set(ChangeState) - {ChangeState.SENDING},
        ChangeState.UNCONFIRMED: {ChangeState.DONE, ChangeState.FAILED},
    }

    kind = models.CharField(_("Kind"), max_length=20, choices=ChangeKind)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+")
    carrier = models.ForeignKey(Carrier, models.CASCADE, null=True, related_name="changes")
    invoice = models.ForeignKey(Invoice, models.CASCADE, null=True, related_name="changes")
    terms = EncryptedJSONField()
    state = models.CharField(
        _("State"), max_length=20, choices=ChangeState, default=ChangeState.QUEUED
    )
    reply_code = models.CharField(_("Response code"), max_length=10, blank=True)
    result = PhraseField(_("Result"), null=True)
    tries = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(null=True, default=timezone.now)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("Request to the platform")
        indexes = [
            models.Index(fields=["bank", "state"], condition=Q(state__in=OPEN), name="change_open")
        ]

    def __str__(self) -> str:
        return self.get_kind_display()

    def get_absolute_url(self) -> str:
        return reverse("einvoice:change", args=[self.pk])
