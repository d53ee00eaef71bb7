import pgtrigger
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.models import append_only
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField


class AccountKind(models.TextChoices):
    ASSET = "asset", _("Asset")
    LIABILITY = "liability", _("Liability")
    EQUITY = "equity", _("Equity")
    INCOME = "income", _("Income")
    EXPENSE = "expense", _("Expense")


class Account(BankOwned):
    code = models.CharField(_("Code"), max_length=80)
    name = PhraseField(_("Name"))
    kind = models.CharField(_("Kind"), max_length=10, choices=AccountKind)
    merchant = models.ForeignKey(
        "tenancy.Merchant", models.PROTECT, null=True, related_name="+", verbose_name=_("Merchant")
    )

    class Meta:
        verbose_name = _("Ledger account")
        constraints = [models.UniqueConstraint(fields=["bank", "code"], name="account_code")]
        triggers = [pgtrigger.Protect(name="kept", operation=pgtrigger.Delete)]

    def __str__(self) -> str:
        return str(self.name)

    def get_absolute_url(self) -> str:
        return f"{reverse('ledger:entries')}?account={self.pk}"


class Transaction(BankOwned):
    """`occurred_at` is when the money moved and `created_at` when we learned of it."""

    key = models.CharField(_("Key"), max_length=120)
    booking_date = models.DateField(_("Booking date"))
    occurred_at = models.DateTimeField(_("Occurred"))
    memo = models.CharField(_("Memo"), max_length=200, blank=True)

    class Meta:
        verbose_name = _("Ledger transaction")
        constraints = [models.UniqueConstraint(fields=["bank", "key"], name="transaction_key")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.memo or self.key

    def get_absolute_url(self) -> str:
        return reverse("ledger:transaction", args=[self.pk])


class Entry(BankOwned):
    """A debit is positive and a credit negative."""

    # The trigger below checks both references, at a fraction of a constraint's cost.
    transaction = models.ForeignKey(
        Transaction, models.PROTECT, related_name="entries", db_constraint=False
    )
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="entries", db_index=False, db_constraint=False
    )
    amount = models.BigIntegerField(_("Amount"))

    class Meta:
        verbose_name = _("Ledger entry")
        indexes = [models.Index(fields=["account", "id"], name="entry_by_account")]
        constraints = [models.CheckConstraint(condition=~Q(amount=0), name="entry_is_not_zero")]
        triggers = [
            append_only(),
            # Once a statement, not once a row: it costs one scan however large the import,
            # and row-level security cannot hide an entry from it.
            pgtrigger.Trigger(
                name="sums_to_zero",
                level=pgtrigger.Statement,
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="added"),
                func="""
                    IF EXISTS (SELECT FROM added GROUP BY transaction_id HAVING sum(amount) <> 0)
                    THEN
                        RAISE integrity_constraint_violation
                        USING MESSAGE = 'The entries of a transaction must sum to zero.';
                    END IF;
                    IF EXISTS (
                        SELECT FROM (SELECT DISTINCT transaction_id FROM added) AS used
                        WHERE (SELECT id FROM ledger_transaction WHERE id = transaction_id) IS NULL
                    ) OR EXISTS (
                        SELECT FROM (SELECT DISTINCT account_id FROM added) AS used
                        WHERE (SELECT id FROM ledger_account WHERE id = account_id) IS NULL
                    ) THEN
                        RAISE foreign_key_violation
                        USING MESSAGE = 'An entry needs a transaction and an account of its bank.';
                    END IF;
                    RETURN NULL;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.amount:+,}"

    @property
    def debit(self) -> int | None:
        return self.amount if self.amount > 0 else None

    @property
    def credit(self) -> int | None:
        return -self.amount if self.amount < 0 else None
