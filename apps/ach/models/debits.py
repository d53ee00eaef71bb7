from uuid import UUID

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
    """One presentation of a bill. A returned one is presented again as a new debit."""

    TRANSITIONS = {
        DebitState.QUEUED: {DebitState.BATCHED, DebitState.WITHDRAWN},
        DebitState.BATCHED: {
            DebitState.SENT,
            DebitState.QUEUED,
            DebitState.STOPPED,
            DebitState.WITHDRAWN,
        },
        DebitState.SENT: {DebitState.SETTLED, DebitState.RETURNED, DebitState.QUEUED},
        DebitState.SETTLED: {DebitState.RETURNED},
    }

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

    class Meta:
        verbose_name = _("ACH debit")
        indexes = [models.Index(fields=["bank", "state", "id"], name="debit_by_state")]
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
        return f"ach:{self.pk}"

    @property
    def reply(self) -> codes.Code | None:
        return codes.explain(self.return_code) if self.return_code else None
