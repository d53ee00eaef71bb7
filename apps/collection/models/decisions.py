"""What booking cannot settle by itself, and staff decide."""

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.workflow import Workflow
from apps.collection.models.accounts import VirtualAccount
from apps.collection.models.payments import CONTENT, ExpectedCredit, Payment, Report
from apps.tenancy.base_models import BankOwned
from apps.vault.fields import EncryptedTextField


class AllocationState(models.TextChoices):
    PENDING = "pending", _("Awaiting approval")
    BOOKED = "booked", _("Booked")
    SENT_BACK = "sent_back", _("Sent back")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Remainder(models.TextChoices):
    REFUNDED = "refunded", _("It was refunded to the payer")
    OTHER = "other", _("It is the merchant's, but not a collection")
    SETTLEMENT = "settlement", _("It settles a batch of ACH debits")


class Allocation(BankOwned, Workflow):
    """A maker's proposal for unmatched money: its parts, and what becomes of the remainder."""

    TRANSITIONS = {
        AllocationState.PENDING: {
            AllocationState.BOOKED,
            AllocationState.SENT_BACK,
            AllocationState.WITHDRAWN,
        }
    }

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="allocations")
    state = models.CharField(
        _("State"), max_length=20, choices=AllocationState, default=AllocationState.PENDING
    )
    remainder = models.CharField(_("What is left"), max_length=10, choices=Remainder, blank=True)
    remainder_amount = models.BigIntegerField(_("Amount left"))
    expected_credit = models.ForeignKey(
        ExpectedCredit, models.PROTECT, null=True, blank=True, related_name="+"
    )
    reason = EncryptedTextField(_("Reason"), max_length=500)

    class Meta:
        verbose_name = _("Match of unmatched money")
        constraints = [
            models.UniqueConstraint(
                fields=["payment"],
                condition=Q(state__in=["pending", "booked"]),
                name="money_is_allocated_once",
            )
        ]

    def __str__(self) -> str:
        return str(self.payment)

    def get_absolute_url(self) -> str:
        return reverse("collection:allocation", args=[self.pk])


class AllocationPart(BankOwned):
    allocation = models.ForeignKey(Allocation, models.PROTECT, related_name="parts")
    account = models.ForeignKey(VirtualAccount, models.PROTECT, related_name="+", db_index=False)
    amount = models.BigIntegerField(_("Amount"))
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return str(self.account)


class ConflictState(models.TextChoices):
    OPEN = "open", _("To be looked into")
    PENDING = "pending", _("Awaiting approval")
    SETTLED = "settled", _("Resolved")


class Remedy(models.TextChoices):
    KEEP = "keep", _("What is booked is right; set the other aside")
    REPLACE = "replace", _("The new line is right; void what is booked, and book it")
    BOTH = "both", _("They are two transactions; book the new line too")
    VOID = "void", _("The bank has no such transaction; void what is booked")


class Conflict(BankOwned, Report, Workflow):
    """A line that is booked already, reported again with other content. It is kept unbooked.

    Staff raise one themselves against a payment that the statement does not bear out.
    """

    TRANSITIONS = {
        ConflictState.OPEN: {ConflictState.PENDING},
        ConflictState.PENDING: {ConflictState.OPEN, ConflictState.SETTLED},
    }

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="conflicts", db_index=False)
    state = models.CharField(
        _("State"), max_length=20, choices=ConflictState, default=ConflictState.OPEN
    )
    remedy = models.CharField(_("Remedy"), max_length=10, choices=Remedy, blank=True)
    reason = EncryptedTextField(_("Reason"), max_length=500, null=True)

    class Meta:
        verbose_name = _("Conflicting line")
        indexes = [models.Index(fields=["bank", "state", "id"], name="conflict_by_state")]
        constraints = [
            models.UniqueConstraint(
                fields=["payment", *CONTENT],
                nulls_distinct=False,
                name="conflict_raised_once",
            )
        ]

    def __str__(self) -> str:
        return (
            f"{self.booking_date} #{self.notice_serial if self.sequence is None else self.sequence}"
        )

    def get_absolute_url(self) -> str:
        return reverse("collection:conflict", args=[self.pk])

    @property
    def is_dispute(self) -> bool:
        return self.content == self.payment.content
