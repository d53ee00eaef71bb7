"""A batch is one file for the clearing house, and an entry is one of its records."""

import pgtrigger
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import authorisations, debits
from apps.audit.workflow import Workflow
from apps.tenancy.base_models import BankOwned
from apps.transport.models import StoredFile
from apps.vault.fields import EncryptedTextField

# The states that every kind of entry passes through.
QUEUED, BATCHED, SENT = "queued", "batched", "sent"


class BatchKind(models.TextChoices):
    REQUESTS = authorisations.REQUESTS, _("Mandate requests (ACHP02)")
    REPLIES = authorisations.REPLIES, _("Mandate replies")
    DEBITS = debits.DEBITS, _("Debits (ACHP01)")


class BatchState(models.TextChoices):
    PENDING = "pending", _("Awaiting approval")
    APPROVED = "approved", _("Waiting to be sent")
    SENT = "sent", _("Sent, awaiting reply")
    CONFIRMING = "confirming", _("Settlement awaiting approval")
    DONE = "done", _("Finished")
    SENT_BACK = "sent_back", _("Sent back")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Batch(BankOwned, Workflow):
    """Its date and its file are made when a checker approves it, and then never change."""

    TRANSITIONS = {
        BatchState.PENDING: {BatchState.APPROVED, BatchState.SENT_BACK, BatchState.WITHDRAWN},
        BatchState.APPROVED: {BatchState.SENT, BatchState.DONE, BatchState.WITHDRAWN},
        BatchState.SENT: {BatchState.DONE, BatchState.CONFIRMING},
        BatchState.CONFIRMING: {BatchState.DONE, BatchState.SENT},
    }

    number = models.PositiveIntegerField(_("Batch"))
    kind = models.CharField(_("Kind"), max_length=6, choices=BatchKind)
    state = models.CharField(
        _("State"), max_length=20, choices=BatchState, default=BatchState.PENDING
    )
    count = models.PositiveIntegerField(_("Records in it"), default=0)
    total = models.BigIntegerField(_("Total amount"), default=0)
    transaction_date = models.DateField(_("Exchange date"), null=True)
    last_sequence = models.PositiveIntegerField(default=0)
    file = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, related_name="+", db_index=False
    )
    evidence = EncryptedTextField(_("Evidence of payment"), max_length=500, null=True)

    class Meta:
        verbose_name = _("ACH batch")
        indexes = [models.Index(fields=["bank", "transaction_date"], name="ach_batch_by_day")]
        constraints = [models.UniqueConstraint(fields=["bank", "number"], name="ach_batch_number")]
        triggers = [
            pgtrigger.Protect(
                name="file_is_final",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(
                    old__file__isnull=False, old__file__df=pgtrigger.F("new__file")
                ),
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} #{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("ach:batch", args=[self.pk])

    @property
    def file_to_send(self) -> StoredFile | None:
        """A withdrawn batch's file must not go, since its entries will go in another."""
        return None if self.state == BatchState.WITHDRAWN else self.file


class Entry(Workflow):
    """`maker_id` may not approve its batch. `sent_date` is that batch's date, for merchants too."""

    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="+")
    maker_id = models.UUIDField(null=True)
    sent_date = models.DateField(_("Exchange date"), null=True)

    class Meta:
        abstract = True
