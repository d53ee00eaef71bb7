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
    UNDONE = "undone", _("Undone")


class Remainder(models.TextChoices):
    REFUNDED = "refunded", _("It was refunded to the payer")
    OTHER = "other", _("It is the merchant's, but not a collection")
    SETTLEMENT = "settlement", _("It settles a batch of ACH debits")
    UNMATCHED = "unmatched", _("Undo what was decided, and put all of it back")


class Allocation(BankOwned, Workflow):
    """A maker's proposal for a line's money: its parts, and what becomes of the remainder.

    Booking it undoes whatever was done with that money before.
    """

    TRANSITIONS = {
        AllocationState.PENDING: {
            AllocationState.BOOKED,
            AllocationState.SENT_BACK,
            AllocationState.WITHDRAWN,
        },
        AllocationState.BOOKED: {AllocationState.UNDONE},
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
                fields=["payment", "state"],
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


VOIDS_THE_BOOKED = (Remedy.REPLACE, Remedy.VOID)
BOOKS_THE_NEW = (Remedy.REPLACE, Remedy.BOTH)


def leaving_out(payment: Payment) -> Q:
    """The conflicts whose remedy in force keeps this payment out of the books."""
    voided = Q(payment=payment, remedy_in_force__in=VOIDS_THE_BOOKED)
    return voided | Q(booked_as=payment, remedy_in_force=Remedy.KEEP)


class Cause(models.TextChoices):
    DIFFERS = "differs", _("A booked line came again with other content")
    LOOKALIKE = "lookalike", _("It may be the booked line renumbered, or a second payment")
    DISPUTE = "dispute", _("Staff doubt that it took place")


class Conflict(BankOwned, Report, Workflow):
    """A reported line that clashes with a booked payment. It is kept unbooked.

    Staff raise one themselves against a payment that the statement does not bear out.
    `remedy` is the latest that was proposed, and the books follow `remedy_in_force`.
    """

    TRANSITIONS = {
        ConflictState.OPEN: {ConflictState.PENDING, ConflictState.SETTLED},
        ConflictState.PENDING: {ConflictState.OPEN, ConflictState.SETTLED},
        ConflictState.SETTLED: {ConflictState.OPEN, ConflictState.PENDING},
    }

    payment = models.ForeignKey(Payment, models.PROTECT, related_name="conflicts", db_index=False)
    state = models.CharField(
        _("State"), max_length=20, choices=ConflictState, default=ConflictState.OPEN
    )
    cause = models.CharField(_("Cause"), max_length=10, choices=Cause, default=Cause.DIFFERS)
    is_on_statement = models.BooleanField(_("On a statement"), default=False)
    remedy = models.CharField(_("Remedy"), max_length=10, choices=Remedy, blank=True)
    remedy_in_force = models.CharField(
        _("Remedy in force"), max_length=10, choices=Remedy, blank=True
    )
    is_contradicted = models.BooleanField(
        default=False, help_text="A statement has since shown what the remedy left out."
    )
    booked_as = models.ForeignKey(
        Payment, models.PROTECT, null=True, related_name="+", verbose_name=_("Booked as")
    )
    reason = EncryptedTextField(_("Reason"), max_length=500, null=True)

    class Meta:
        verbose_name = _("Conflicting line")
        indexes = [
            models.Index(fields=["bank", "state", "id"], name="conflict_by_state"),
            models.Index(fields=["occurred_at"], name="conflict_by_time"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["payment", "cause", "sequence", *CONTENT],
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
        return self.cause == Cause.DISPUTE
