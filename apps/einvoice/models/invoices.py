from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.db.models import Case, Q, Value, When
from django.db.models.functions import Coalesce, Concat, Left, Right
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.workflow import Workflow
from apps.customers.models import Customer
from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import HIDDEN, NT_DOLLARS, masked
from apps.einvoice.formats.prizes import TAIL, WinningNumbers
from apps.einvoice.models.carriers import Carrier
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField
from apps.vault.fields import EncryptedTextField

MOST_DETAIL_QUERIES = 99


class Draw(BankOwned):
    """A period's winning numbers. They are stored in the transaction that checks its invoices."""

    period = models.CharField(_("Period"), max_length=5)
    announced = models.JSONField()

    class Meta:
        verbose_name = _("Draw")
        constraints = [models.UniqueConstraint(fields=["bank", "period"], name="one_draw_a_period")]

    def __str__(self) -> str:
        return periods.label(self.period)

    def get_absolute_url(self) -> str:
        return reverse("einvoice:draw", args=[self.pk])

    @cached_property
    def numbers(self) -> WinningNumbers:
        return WinningNumbers(**self.announced)

    @property
    def draw_date(self) -> date:
        return periods.draw_date(self.period)

    @property
    def first_claim_date(self) -> date:
        return periods.claim_dates(self.period)[0]

    @property
    def last_claim_date(self) -> date:
        return periods.claim_dates(self.period)[1]


class Source(models.TextChoices):
    CARRIER = "carrier", _("Carrier")
    PAPER = "paper", _("Paper invoice")
    EXPORT = "export", _("Invoice export")


class InvoiceState(models.TextChoices):
    UNVERIFIED = "unverified", _("Not yet verified")
    ISSUED = "issued", _("Confirmed by the platform")
    VOID = "void", _("Void invoice")
    NOT_FOUND = "not_found", _("Not on the platform")
    MISMATCHED = "mismatched", _("Wrong random code")
    UNCLEAR = "unclear", _("Unknown status")


class Prize(models.TextChoices):
    SPECIAL = "special", _("Special prize")
    GRAND = "grand", _("Grand prize")
    FIRST = "first", _("First prize")
    SECOND = "second", _("Second prize")
    THIRD = "third", _("Third prize")
    FOURTH = "fourth", _("Fourth prize")
    FIFTH = "fifth", _("Fifth prize")
    SIXTH = "sixth", _("Sixth prize")
    CLOUD = "cloud", _("Cloud-only prize")


class Outcome(models.TextChoices):
    PENDING = "pending", _("Awaiting the numbers")
    WON = "won", _("Won")
    UNPROVED = "unproved", _("Winning number, not confirmed")
    LOST = "lost", _("No prize")
    UNMATCHED = "unmatched", _("No match; cloud prizes unchecked")
    DONATED = "donated", _("Donated")
    EXCLUDED = "excluded", _("Not in the draw")


IN_THE_DRAW = (
    ~Q(state=InvoiceState.VOID) & Q(is_donated=False) & (Q(amount__gt=0) | Q(amount__isnull=True))
)
IN_A_LIST = Q(source=Source.CARRIER, is_listed=True)
# The platform has tied it to the customer: by their carrier, or by the random code that they gave.
PROVED = Q(source=Source.CARRIER) | Q(source=Source.PAPER, has_details=True)
KEEPS_A_PRIZE = IN_THE_DRAW & Q(state=InvoiceState.ISSUED, buyer="", has_unnamed_buyer=False)
CAN_WIN = KEEPS_A_PRIZE & PROVED & Q(is_stale=False)


class Invoice(BankOwned, Workflow):
    """Only a win is written down: a loss follows from the draw, so a check touches few rows.

    Only what the platform has confirmed gets a `prize`. Until then it `may_have_won`.
    `due_at` is when to ask the platform about it next: for its details, or to verify it.
    It `is_stale` while what the platform last said of it is too old to give a prize on.
    """

    # The platform may say anything of an invoice at any time. Only paper is verified again.
    TRANSITIONS = {
        **dict.fromkeys(InvoiceState, frozenset(InvoiceState) - {InvoiceState.UNVERIFIED}),
        **dict.fromkeys((InvoiceState.NOT_FOUND, InvoiceState.MISMATCHED), frozenset(InvoiceState)),
    }

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="+", db_index=False)
    carrier = models.ForeignKey(Carrier, models.CASCADE, null=True, related_name="invoices")
    source = models.CharField(_("Source"), max_length=10, choices=Source)
    number = models.CharField(_("Invoice number"), max_length=10)
    # A column of its own, since row-level security keeps an index on an expression from being used.
    tail = models.GeneratedField(
        expression=Right("number", TAIL), output_field=models.TextField(), db_persist=True
    )
    # The whole number stays, to match reports by. Whoever knew it could tell what they gave away.
    shown_number = models.GeneratedField(
        expression=Case(
            When(is_donated=True, then=Concat(Left("number", 10 - len(HIDDEN)), Value(HIDDEN))),
            default="number",
        ),
        output_field=models.CharField(max_length=10),
        db_persist=True,
    )
    period = models.CharField(_("Period"), max_length=5)
    issue_date = models.DateField(_("Invoice date"))
    issue_time = models.TimeField(_("Time"), null=True)
    amount = models.DecimalField(_("Amount"), max_digits=28, decimal_places=2, null=True)
    amount_or_zero = models.GeneratedField(
        expression=Coalesce("amount", Decimal()),
        output_field=models.DecimalField(max_digits=28, decimal_places=2),
        db_persist=True,
    )
    currency = models.CharField(max_length=3, default=NT_DOLLARS)
    seller = models.CharField(_("Seller's business number"), max_length=10, blank=True)
    seller_name = models.TextField(_("Seller"), blank=True)
    seller_address = models.TextField(_("Seller's address"), blank=True)
    buyer = models.CharField(_("Buyer's business number"), max_length=10, blank=True)
    has_unnamed_buyer = models.BooleanField(default=False, db_default=False)
    random_code = EncryptedTextField(_("Random code"), max_length=4, blank=True)
    check_field = EncryptedTextField(blank=True)

    state = models.CharField(_("State"), max_length=20, choices=InvoiceState)
    platform_status = models.TextField(_("In the platform's words"), blank=True)
    trouble = PhraseField(null=True)
    due_at = models.DateTimeField(null=True)
    is_listed = models.BooleanField(default=True)
    is_stale = models.BooleanField(default=False, db_default=False)
    has_details = models.BooleanField(default=False)
    detail_queries = models.PositiveSmallIntegerField(_("Detail queries used"), default=0)

    is_donatable = models.BooleanField(default=False)
    is_donated = models.BooleanField(default=False)
    love_code = models.CharField(_("Donation code"), max_length=8, blank=True)
    prize = models.CharField(_("Prize"), max_length=10, choices=Prize, blank=True)
    prize_amount = models.PositiveIntegerField(_("Prize money"), null=True)
    may_have_won = models.BooleanField(default=False)
    is_cloud_checked = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("Invoice")
        constraints = [
            models.UniqueConstraint(
                fields=["customer", "period", "number"],
                condition=~Q(number__endswith=HIDDEN),
                name="invoice_once_a_customer",
            ),
            models.CheckConstraint(
                condition=Q(detail_queries__lte=MOST_DETAIL_QUERIES), name="invoice_query_limit"
            ),
        ]
        indexes = [
            models.Index(fields=["customer", "issue_date"], name="invoice_by_customer"),
            models.Index(fields=["bank", "issue_date", "id"], name="invoice_by_date"),
            models.Index(fields=["bank", "number"], name="invoice_by_number"),
            models.Index(fields=["bank", "period", "tail"], name="invoice_by_tail"),
            models.Index(fields=["bank", "period"], condition=~Q(prize=""), name="invoice_won"),
            models.Index(fields=["bank"], condition=Q(may_have_won=True), name="invoice_unproved"),
            models.Index(
                fields=["bank", "due_at"], condition=Q(due_at__isnull=False), name="invoice_due"
            ),
        ]

    def __str__(self) -> str:
        return masked(self.number) if self.is_donated else self.number

    def get_absolute_url(self) -> str:
        return reverse("einvoice:invoice", args=[self.pk])

    @property
    def is_masked(self) -> bool:
        return self.number.endswith(HIDDEN)

    @property
    def is_for_business(self) -> bool:
        return bool(self.buyer) or self.has_unnamed_buyer

    @property
    def is_proved(self) -> bool:
        return self.source == Source.CARRIER or (self.source == Source.PAPER and self.has_details)

    @property
    def awaits_details(self) -> bool:
        """Paper that exists, and whose random code may yet be proved."""
        is_open = not (self.has_details or self.is_for_business)
        is_issued_paper = (self.source, self.state) == (Source.PAPER, InvoiceState.ISSUED)
        return is_issued_paper and is_open and self.detail_queries < MOST_DETAIL_QUERIES

    @cached_property
    def is_drawn(self) -> bool:
        """Lists annotate this, and save the query."""
        return Draw.objects.filter(period=self.period).exists()

    @property
    def outcome(self) -> Outcome:
        if self.prize:
            return Outcome.WON
        if self.may_have_won:
            return Outcome.UNPROVED
        if self.is_donated:
            return Outcome.DONATED
        if self.state == InvoiceState.VOID or (self.amount is not None and self.amount <= 0):
            return Outcome.EXCLUDED
        if not self.is_drawn:
            return Outcome.PENDING
        is_settled = self.source == Source.PAPER or self.is_cloud_checked
        return Outcome.LOST if is_settled else Outcome.UNMATCHED

    @property
    def draw_date(self) -> date:
        return periods.draw_date(self.period)

    @property
    def first_claim_date(self) -> date | None:
        return periods.claim_dates(self.period)[0] if self.prize else None

    @property
    def last_claim_date(self) -> date | None:
        return periods.claim_dates(self.period)[1] if self.prize else None


class InvoiceItem(BankOwned):
    invoice = models.ForeignKey(Invoice, models.CASCADE, related_name="items")
    name = models.TextField(_("Item"), blank=True)
    quantity = models.DecimalField(_("Quantity"), max_digits=28, decimal_places=7, null=True)
    unit_price = models.DecimalField(_("Unit price"), max_digits=28, decimal_places=7, null=True)
    amount = models.DecimalField(_("Amount"), max_digits=28, decimal_places=7)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name
