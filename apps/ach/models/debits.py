from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import codes
from apps.ach.models import batches
from apps.ach.models.batches import Entry
from apps.ach.models.mandates import Mandate
from apps.collection.models import VirtualAccount
from apps.pages import cells
from apps.tenancy.base_models import MerchantOwned
from apps.tenancy.fields import PhraseField
from apps.vault.fields import EncryptedTextField


class DebitState(models.TextChoices):
    QUEUED = batches.QUEUED, _("Awaiting a batch")
    BATCHED = batches.BATCHED, _("Awaiting approval")
    SENT = batches.SENT, _("Awaiting reply")
    SETTLED = "settled", _("Debited")
    RETURNED = "returned", _("Returned unpaid")
    STOPPED = "stopped", _("Not presented")
    WITHDRAWN = "withdrawn", _("Withdrawn")


IN_FLIGHT = Q(state__in=[batches.QUEUED, batches.BATCHED, batches.SENT])


class Debit(MerchantOwned, Entry):
    """One presentation of a bill. A returned one is presented again as a new debit.

    `is_hearsay` marks a return that staff recorded and no file has confirmed, and `is_cleared` one
    after which a person has allowed presenting again. `evidence` is there while a checker is asked
    to undo the return. `doubtful_batches` held it, and were withdrawn after they may have gone.
    `reason` says why it was stopped or, while its file waits, why it must be.
    """

    TRANSITIONS = {
        DebitState.QUEUED: {DebitState.BATCHED, DebitState.STOPPED, DebitState.WITHDRAWN},
        DebitState.BATCHED: {
            DebitState.SENT,
            DebitState.QUEUED,
            DebitState.STOPPED,
            DebitState.WITHDRAWN,
        },
        DebitState.SENT: {DebitState.SETTLED, DebitState.RETURNED, DebitState.QUEUED},
        DebitState.SETTLED: {DebitState.RETURNED},
        DebitState.RETURNED: {DebitState.SETTLED},
    }
    CUSTOMER_SQL = "(SELECT customer_id FROM ach_mandate WHERE id = mandate_id)"

    state = models.CharField(
        _("State"), max_length=20, choices=DebitState, default=DebitState.QUEUED
    )
    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="debits")
    bill = models.ForeignKey(VirtualAccount, models.PROTECT, related_name="+")
    amount = models.BigIntegerField(_("Amount"))
    earliest_date = models.DateField(_("Not before"), null=True)
    sequence = models.PositiveIntegerField(_("Sequence number"), null=True)
    return_code = models.CharField(_("Reply"), max_length=2, blank=True)
    reason = PhraseField(_("Reason"), null=True)
    is_hearsay = models.BooleanField(default=False)
    is_cleared = models.BooleanField(default=False)
    evidence = EncryptedTextField(_("Evidence of payment"), max_length=500, null=True)
    reinstatements = models.PositiveSmallIntegerField(default=0)
    doubtful_batches = ArrayField(models.UUIDField(), default=list)

    class Meta:
        verbose_name = _("ACH debit")
        indexes = [
            models.Index(fields=["bank", "state", "id"], name="debit_by_state"),
            models.Index(
                fields=["bank"], condition=Q(evidence__isnull=False), name="debit_before_a_checker"
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["bill"], condition=IN_FLIGHT, name="one_debit_a_bill"),
            models.UniqueConstraint(
                fields=["bank", "sent_date", "sequence"], name="debit_key_used_once"
            ),
            models.CheckConstraint(condition=Q(amount__gt=0), name="debit_is_for_something"),
        ]

    def __str__(self) -> str:
        return f"{cells.money(self.amount).text} · {self.mandate}"

    def get_absolute_url(self) -> str:
        return reverse("ach:debit", args=[self.pk])

    @property
    def customer_id(self) -> UUID | None:
        return self.mandate.customer_id

    @property
    def payment_key(self) -> str:
        """Each undoing of a return books it anew."""
        return f"ach:{self.pk}:{self.reinstatements}" if self.reinstatements else f"ach:{self.pk}"

    @property
    def reply(self) -> codes.Code | None:
        return codes.explain(self.return_code) if self.return_code else None
