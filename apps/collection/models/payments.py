"""What was booked, and what core banking's statements say of it."""

from functools import cached_property
from typing import Any
from uuid import UUID

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Case, F, Q, When
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.collection.formats import numbers, statements
from apps.collection.formats.statements import StatementLine
from apps.collection.models.accounts import Channel, RealAccount, VirtualAccount
from apps.files.lines import Line
from apps.files.problems import Problem, UnsoundFileError
from apps.pages import cells
from apps.taiwan.masking import mask
from apps.tenancy.base_models import BankOwned, MerchantOwned
from apps.vault.fields import EncryptedField


class Direction(models.TextChoices):
    CREDIT = statements.CREDIT, _("Money in")
    DEBIT = statements.DEBIT, _("Money out")


class Source(models.TextChoices):
    STATEMENT = "statement", _("Statement file")
    NOTICE = "notice", _("Payment notice")
    API = "api", _("Core banking, by API")
    ACH = "ach", _("ACH debit")
    ALLOCATION = "allocation", _("Matched by staff")


class Outcome(models.TextChoices):
    PAID = "paid", _("Paid in full")
    PART_PAID = "part_paid", _("Part-paid")
    OVERPAID = "overpaid", _("Overpaid")
    RECEIVED = "received", _("Credited to the payer")
    REVERSAL = "reversal", _("Reversal")
    UNMATCHED = "unmatched", _("Unmatched money")
    OFFSET = "offset", _("Offset by a reversal")
    ALLOCATED = "allocated", _("Matched by staff")
    REFUNDED = "refunded", _("Refunded")
    SETTLEMENT = "settlement", _("ACH settlement")
    OTHER = "other", _("Not a collection")
    VOIDED = "voided", _("Voided")


# Their money is in the list once more, as the payments that stand in for them.
SUPERSEDED = [Outcome.ALLOCATED, Outcome.SETTLEMENT, Outcome.VOIDED]
# A line of the real account, unlike an ACH debit or a share of a matched payment.
BANK_LINE = Q(key="") & ~Q(outcome=Outcome.VOIDED)
# Two reports of one line that differ in any of these are in conflict.
CONTENT = ("occurred_at", "booking_date", "direction", "amount", "account_key")
# An expected credit that core banking has yet to report.
AWAITED = Q(payment=None) & ~Q(amount=0)


class RecordField(EncryptedField):
    """A statement line's 122 bytes. They hold the payer's account, and perhaps an ID number."""

    def to_bytes(self, value: bytes) -> bytes:
        return value

    def from_bytes(self, plain: bytes) -> bytes:
        return plain


class Report(models.Model):
    """What the sources said of one movement of money. What they left unsaid is null.

    Statements may renumber a line, so the number that a notice or the API gave is kept apart.
    """

    source = models.CharField(_("Source"), max_length=10, choices=Source)
    booking_date = models.DateField(_("Booking date"))
    is_dated_by_bank = models.BooleanField()
    occurred_at = models.DateTimeField(_("Transaction time"))
    sequence = models.IntegerField(_("Sequence number"), null=True)
    live_sequence = models.IntegerField(null=True)
    notice_serial = models.BigIntegerField(null=True)
    direction = models.CharField(_("In or out"), max_length=2, choices=Direction)
    amount = models.BigIntegerField(_("Amount"))
    balance = models.BigIntegerField(_("Balance"), null=True)
    channel = models.CharField(_("Channel"), max_length=10, choices=Channel, blank=True)
    account_key = models.UUIDField(null=True)
    record = RecordField()
    erased_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @cached_property
    def line(self) -> StatementLine:
        problems: list[Problem] = []
        if line := statements.read_line(Line(1, self.record), problems):
            return line
        raise UnsoundFileError(problems)

    @property
    def content(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in CONTENT}

    @property
    def net(self) -> int:
        return self.amount if self.direction == Direction.CREDIT else -self.amount

    @property
    def balance_before(self) -> int | None:
        return None if self.balance is None else self.balance - self.net

    @property
    def number(self) -> str | None:
        """The virtual account that the payer gave, whether or not it was ever issued."""
        return self.line.virtual_account

    @property
    def shown_number(self) -> str | None:
        number = self.number
        return mask(number) if number and numbers.may_hold_an_id(number) else number

    @property
    def personal_number(self) -> str | None:
        return self.number if "*" in (self.shown_number or "") else None

    @property
    def remark(self) -> str | None:
        return None if self.number else self.line.remark

    @property
    def payer_bank(self) -> str | None:
        return self.line.payer_bank if int(self.line.payer_bank) else None

    @property
    def payer_account(self) -> str | None:
        return self.line.payer_account if int(self.line.payer_account) else None


class Payment(MerchantOwned, Report):
    """A line of a real account, or money credited to a bill by ACH or by staff, who give a `key`.

    Its first ledger transaction has the same id, and `steps` counts the later ones.
    """

    # Booking copies these from the rows that it joins, so checking them again would only be slow.
    merchant = models.ForeignKey(
        "tenancy.Merchant",
        models.PROTECT,
        related_name="+",
        db_index=False,
        db_constraint=False,
        verbose_name=_("Merchant"),
    )
    real_account = models.ForeignKey(
        RealAccount, models.PROTECT, related_name="payments", db_index=False, db_constraint=False
    )
    virtual_account = models.ForeignKey(
        VirtualAccount,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        db_constraint=False,
    )
    outcome = models.CharField(_("Result"), max_length=10, choices=Outcome)
    is_late = models.BooleanField(_("Paid late"))
    is_on_statement = models.BooleanField(_("On a statement"))
    key = models.CharField(max_length=80, blank=True)
    steps = models.IntegerField(db_default=0)
    has_news = models.BooleanField(
        db_default=False, help_text="A message about it waits for an earlier one to arrive."
    )

    class Meta:
        verbose_name = _("Payment")
        indexes = [
            models.Index(fields=["bank", "occurred_at"], name="payment_by_time"),
            models.Index(fields=["merchant", "occurred_at"], name="payment_by_merchant"),
            models.Index(
                fields=["real_account", "booking_date", "sequence"], name="payment_by_day"
            ),
            models.Index(fields=["account_key"], name="payment_by_account"),
            models.Index(
                fields=["bank", "outcome", "occurred_at"],
                condition=~Q(outcome__in=["paid", "received"]),
                name="payment_by_outcome",
            ),
            models.Index(
                fields=["real_account", "account_key"],
                condition=Q(amount__lt=0),
                name="reversal_by_account",
            ),
            models.Index(fields=["bank"], condition=Q(has_news=True), name="payment_with_news"),
        ]
        constraints = [
            models.UniqueConstraint(
                "real_account",
                "occurred_at",
                "sequence",
                "amount",
                Coalesce("account_key", "real_account", output_field=models.UUIDField()),
                # Null for a voided line, which so leaves its place to another.
                Case(When(~Q(outcome="voided"), then=Coalesce(F("balance"), 0))),
                name="line_booked_once",
            ),
            models.UniqueConstraint(
                fields=["account_key", "occurred_at", "amount", "notice_serial"],
                condition=Q(notice_serial__isnull=False),
                name="notice_booked_once",
            ),
            models.UniqueConstraint(
                fields=["bank", "key"], condition=~Q(key=""), name="key_booked_once"
            ),
        ]
        triggers = [pgtrigger.Protect(name="kept", operation=pgtrigger.Delete)]

    def __str__(self) -> str:
        when = timezone.localtime(self.occurred_at)
        return f"{cells.money(self.net).text} · {when:%Y-%m-%d %H:%M}"

    def get_absolute_url(self) -> str:
        return reverse("collection:payment", args=[self.pk])

    @property
    def shown_number(self) -> str | None:
        return str(self.virtual_account) if self.virtual_account else super().shown_number

    @property
    def customer_id(self) -> UUID | None:
        return self.virtual_account.customer_id if self.virtual_account else None


class DailyTotal(MerchantOwned):
    """Kept up as payments are booked, so that the home page never sums them."""

    real_account = models.ForeignKey(
        RealAccount, models.PROTECT, related_name="daily_totals", db_index=False
    )
    booking_date = models.DateField(_("Booking date"))
    collected = models.BigIntegerField(default=0)
    collections = models.IntegerField(default=0)
    net = models.BigIntegerField(default=0, help_text="What the day added to the balance.")
    revision = models.IntegerField(
        db_default=0, help_text="Rises when its lines change, other than by a back-fill."
    )
    changed_at = models.DateTimeField(
        null=True, help_text="When its lines last changed, other than by a back-fill."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["real_account", "booking_date"], name="one_total_a_day")
        ]

    def __str__(self) -> str:
        return self.booking_date.isoformat()


class StatementDay(BankOwned):
    """The two ends of a booking date, as far as its statement files have reached."""

    real_account = models.ForeignKey(
        RealAccount, models.PROTECT, related_name="statement_days", db_index=False
    )
    booking_date = models.DateField(_("Booking date"))
    file = models.ForeignKey("transport.IncomingFile", models.PROTECT, related_name="+")
    first_line_at = models.DateTimeField()
    first_sequence = models.IntegerField()
    opening_balance = models.BigIntegerField()
    last_line_at = models.DateTimeField()
    last_sequence = models.IntegerField()
    closing_balance = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["real_account", "booking_date"], name="one_statement_a_day"
            )
        ]

    def __str__(self) -> str:
        return self.booking_date.isoformat()


class ExpectedCredit(BankOwned):
    """The sum that core banking will credit for debits which are on their bills already.

    It may have credited one of the `former_amounts` before the sum changed.
    """

    real_account = models.ForeignKey(RealAccount, models.PROTECT, related_name="expected_credits")
    key = models.CharField(max_length=100)
    amount = models.BigIntegerField(_("Amount"))
    former_amounts = ArrayField(models.BigIntegerField(), default=list)
    booking_date = models.DateField(_("Booking date"))
    payment = models.OneToOneField(Payment, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["real_account", "key"], name="credit_expected_once")
        ]

    def __str__(self) -> str:
        return f"{cells.money(self.amount).text} · {self.booking_date}"
