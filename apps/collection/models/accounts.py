"""Where money goes: real accounts, their numbering schemes, and the virtual accounts issued."""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Case, F, Q, Value, When
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.collection.formats import numbers
from apps.taiwan.masking import mask
from apps.tenancy.base_models import MerchantOwned
from apps.tenancy.scope import current_bank_id
from apps.vault.fields import EncryptedTextField
from apps.vault.keys import keyed_hash

LARGEST_AMOUNT = 10**12 - 1  # What a statement line can carry.


def account_key(number: str) -> str:
    """What a virtual account is looked up by, since its number may hold an ID number."""
    return keyed_hash("virtual-account", current_bank_id(), numbers.as_fed_back(number))[:32]


class Channel(models.TextChoices):
    ATM = "atm", "ATM"
    PHONE = "phone", _("Phone banking")
    INTERNET = "internet", _("Internet banking")
    CARD = "card", _("Credit card")
    COUNTER = "counter", _("Counter")
    WIRE = "wire", _("Wire transfer")


# A statement has no code for a wire, which is paid in at another bank's counter.
CATEGORY_OF: dict[str, str] = {
    Channel.ATM: "1",
    Channel.PHONE: "2",
    Channel.INTERNET: "3",
    Channel.CARD: "4",
    Channel.COUNTER: "5",
    Channel.WIRE: "5",
}
CHANNEL_OF: dict[str | None, str] = {
    category: str(channel) for channel, category in CATEGORY_OF.items() if channel != Channel.WIRE
}


class CheckMode(models.TextChoices):
    NONE = "none", _("No check")
    ACCOUNT = "account", _("Check digit for the account")
    AMOUNT = "amount", _("Check digit for the account and the amount")
    NATIONAL_ID = "national_id", _("The payer's ID number")
    BUSINESS_NUMBER = "business_number", _("The payer's business number")


def _book() -> Any:
    return models.ForeignKey("ledger.Account", models.PROTECT, related_name="+", db_index=False)


class RealAccount(MerchantOwned):
    """A merchant's deposit account, with the ledger accounts that mirror it.

    Its row is the lock under which its payments are booked and its bills credited.
    """

    number = models.CharField(_("Real account"), max_length=13)
    opening_balance = models.BigIntegerField(_("Opening balance"))
    opening_date = models.DateField(
        _("Opening date"),
        help_text=_("The opening balance is the balance before this booking date's first line."),
    )
    deposit_book = _book()
    opening_book = _book()
    collected_book = _book()
    suspense_book = _book()
    clearing_book = _book()
    other_book = _book()

    class Meta:
        verbose_name = _("Real account")
        constraints = [models.UniqueConstraint(fields=["bank", "number"], name="real_number")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("collection:real-account", args=[self.pk])


class Scheme(MerchantOwned):
    """How the virtual accounts under one company code are numbered, and how they may be paid."""

    real_account = models.ForeignKey(
        RealAccount, models.PROTECT, related_name="schemes", verbose_name=_("Real account")
    )
    name = models.CharField(_("Name"), max_length=50)
    company_code = models.CharField(_("Company code"), max_length=numbers.CODE_LENGTH)
    reference_length = models.PositiveSmallIntegerField(_("Reference length"))
    check_mode = models.CharField(_("Check mode"), max_length=20, choices=CheckMode)
    channels = ArrayField(
        models.CharField(max_length=10, choices=Channel), verbose_name=_("Channels")
    )
    last_serial = models.BigIntegerField(default=0, editable=False)

    class Meta:
        verbose_name = _("Collection scheme")
        constraints = [
            models.UniqueConstraint(fields=["bank", "company_code"], name="scheme_company_code")
        ]

    def __str__(self) -> str:
        return f"{self.company_code} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("collection:scheme", args=[self.pk])

    @property
    def has_check_digit(self) -> bool:
        return self.check_mode in (CheckMode.ACCOUNT, CheckMode.AMOUNT)

    @property
    def numbers_by_payer(self) -> bool:
        return self.check_mode in (CheckMode.NATIONAL_ID, CheckMode.BUSINESS_NUMBER)

    @property
    def number_length(self) -> int:
        return numbers.CODE_LENGTH + self.reference_length + self.has_check_digit

    def number_for(self, reference: str, amount: int | None) -> str:
        body = self.company_code + reference
        if not self.has_check_digit:
            return body
        checked_amount = amount if self.check_mode == CheckMode.AMOUNT else 0
        return body + numbers.check_digit(body, checked_amount or 0)


class AccountState(models.TextChoices):
    STANDING = "standing", _("Standing account")
    OPEN = "open", _("Unpaid")
    PART_PAID = "part_paid", _("Part-paid")
    PAID = "paid", _("Paid in full")
    OVERPAID = "overpaid", _("Overpaid")
    CLOSED = "closed", _("Closed to payments")


OWING = Q(state__in=[AccountState.OPEN.value, AccountState.PART_PAID.value])


class VirtualAccount(MerchantOwned):
    """With an amount, a one-off bill. Without, a payer's standing account.

    The database derives the state from the money, so the two cannot disagree.
    """

    scheme = models.ForeignKey(
        Scheme,
        models.PROTECT,
        related_name="accounts",
        db_index=False,
        verbose_name=_("Collection scheme"),
    )
    real_account = models.ForeignKey(RealAccount, models.PROTECT, related_name="+", db_index=False)
    merchant = models.ForeignKey(
        "tenancy.Merchant",
        models.PROTECT,
        related_name="+",
        db_index=False,
        verbose_name=_("Merchant"),
    )
    customer = models.ForeignKey(
        "customers.Customer", models.PROTECT, null=True, related_name="+", db_index=False
    )
    number = EncryptedTextField(_("Virtual account"), max_length=16)
    key = models.UUIDField(editable=False)
    is_personal = models.BooleanField(default=False, editable=False)
    payer_name = models.CharField(_("Payer"), max_length=100, blank=True)
    description = models.CharField(_("Payment for"), max_length=100, blank=True)
    amount = models.BigIntegerField(_("Amount due"), null=True, blank=True)
    due_date = models.DateField(_("Due date"), null=True, blank=True)
    expiry_date = models.DateField(_("Last day to pay"), null=True, blank=True)
    paid = models.BigIntegerField(_("Amount paid"), default=0, editable=False)
    closed_at = models.DateTimeField(null=True, editable=False)
    erased_at = models.DateTimeField(null=True, editable=False)
    state = models.GeneratedField(
        expression=Case(
            When(closed_at__isnull=False, then=Value(AccountState.CLOSED.value)),
            When(amount__isnull=True, then=Value(AccountState.STANDING.value)),
            When(paid__lte=0, then=Value(AccountState.OPEN.value)),
            When(paid__lt=F("amount"), then=Value(AccountState.PART_PAID.value)),
            When(paid=F("amount"), then=Value(AccountState.PAID.value)),
            default=Value(AccountState.OVERPAID.value),
        ),
        output_field=models.CharField(max_length=10),
        db_persist=True,
        choices=AccountState,
        verbose_name=_("State"),
    )

    class Meta:
        verbose_name = _("Virtual account")
        indexes = [
            models.Index(fields=["merchant", "id"], name="account_by_merchant"),
            models.Index(fields=["merchant", "due_date"], condition=OWING, name="account_owing"),
            models.Index(
                fields=["customer"], condition=Q(customer__isnull=False), name="account_by_customer"
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["key"], name="account_as_fed_back"),
            models.CheckConstraint(condition=Q(amount__gt=0), name="bill_is_for_something"),
            models.CheckConstraint(
                condition=Q(expiry_date__gte=F("due_date")), name="bill_is_due_before_it_expires"
            ),
        ]

    def __str__(self) -> str:
        return mask(self.number) if self.is_personal else self.number

    def get_absolute_url(self) -> str:
        return reverse("collection:account", args=[self.pk])

    @property
    def personal_number(self) -> str | None:
        return self.number if self.is_personal else None

    @property
    def outstanding(self) -> int:
        return 0 if self.closed_at or self.amount is None else max(self.amount - self.paid, 0)

    @property
    def is_overdue(self) -> bool:
        return bool(self.outstanding and self.due_date and self.due_date < timezone.localdate())

    @property
    def is_expired(self) -> bool:
        return bool(self.expiry_date and self.expiry_date < timezone.localdate())
