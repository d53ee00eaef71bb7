"""One booking date of a real account: what the statement says, against what the ledger holds."""

from contextlib import suppress
from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import (
    Aggregate,
    Count,
    Exists,
    Max,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    TextChoices,
    Value,
)
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.collection.models import (
    Conflict,
    ConflictState,
    ExpectedCredit,
    Payment,
    RealAccount,
    StatementDay,
)
from apps.collection.models.payments import AWAITED, BANK_LINE
from apps.collection.selectors.balances import balance_at_start
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.selectors.payments import payments
from apps.ledger.models import Entry
from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError

_MOST_LISTED = 200


class Agreement(TextChoices):
    AGREES = "agrees", _("Agrees")
    DIFFERS = "differs", _("Differs")
    AWAITED = "awaited", _("Statement awaited")
    QUIET = "quiet", _("No lines")
    BACKFILLED = "backfilled", _("Before the opening date")


@dataclass(frozen=True)
class Reconciliation:
    """`statement_lines` are the booked lines that a file has shown. The statement's balance is
    None until a file has covered the day.
    """

    real_account: RealAccount
    booking_date: date
    statement_balance: int | None
    statement_lines: int
    ledger_balance: int
    booked_lines: int
    lines_awaited: int
    conflicts: int

    def __str__(self) -> str:
        return str(self.real_account)

    def get_absolute_url(self) -> str:
        day = {"day": self.booking_date.isoformat()}
        return reverse("collection:reconciliation", args=[self.real_account.pk], query=day)

    @property
    def difference(self) -> int | None:
        if self.statement_balance is None or self.booking_date < self.real_account.opening_date:
            return None
        return self.ledger_balance - self.statement_balance

    @property
    def agreement(self) -> Agreement:
        """Lines later than the statement's last are no difference yet."""
        if self.conflicts or self.booked_lines - self.lines_awaited != self.statement_lines:
            return Agreement.DIFFERS
        if self.lines_awaited:
            return Agreement.AWAITED
        if self.difference is None:
            return Agreement.BACKFILLED if self.booked_lines else Agreement.QUIET
        return Agreement.DIFFERS if self.difference else Agreement.AGREES

    @cached_property
    def statement(self) -> StatementDay | None:
        return self.real_account.statement_days.filter(booking_date=self.booking_date).first()

    @cached_property
    def difference_brought_forward(self) -> int | None:
        """The part of the difference that was there before the day's first line."""
        if self.difference is None or self.statement is None:
            return None
        opened_at = balance_at_start(self.real_account, self.booking_date)
        return opened_at - self.statement.opening_balance

    @cached_property
    def not_on_the_statement(self) -> QuerySet[Payment]:
        lines = payments().filter(BANK_LINE, is_on_statement=False)
        day = lines.filter(real_account=self.real_account, booking_date=self.booking_date)
        return day[:_MOST_LISTED]

    @cached_property
    def undecided(self) -> QuerySet[Conflict]:
        own = _undecided(self.booking_date).filter(payment__real_account=self.real_account)
        return own.order_by("id")[:_MOST_LISTED]

    @cached_property
    def credits_awaited(self) -> QuerySet[ExpectedCredit]:
        awaited = self.real_account.expected_credits.filter(AWAITED)
        return awaited.filter(booking_date__lte=self.booking_date)


def date_asked(text: str) -> date:
    """That date; failing that the last one that a statement has covered, or today's."""
    with suppress(InvalidValueError):  # The filter's own field says what is wrong with it.
        return parse_date(text)
    today = current_booking_date()
    covered = StatementDay.objects.filter(booking_date__lte=today)
    return covered.aggregate(day=Max("booking_date"))["day"] or today


def accounts_on(day: date) -> QuerySet[RealAccount]:
    """Real accounts with the figures that `reconcile` needs, in one query."""
    statement = StatementDay.objects.filter(real_account=OuterRef("pk"), booking_date=day)
    lines = Payment.objects.filter(BANK_LINE, real_account=OuterRef("pk"), booking_date=day)
    entries = Entry.objects.filter(
        account=OuterRef("deposit_book"), transaction__booking_date__lte=day
    )
    conflicts = _undecided(day).filter(payment__real_account=OuterRef("pk"))
    covered = StatementDay.objects.filter(
        Q(booking_date=day, last_line_at__gte=OuterRef("occurred_at")) | Q(booking_date__gt=day),
        real_account=OuterRef("real_account"),
    )
    awaited = lines.filter(~Exists(covered), is_on_statement=False)
    return RealAccount.objects.select_related("merchant").annotate(
        booking_date=Value(day),
        statement_balance=Subquery(statement.values("closing_balance")),
        statement_lines=_total(lines.filter(is_on_statement=True), Count("*")),
        ledger_balance=_total(entries, Sum("amount")),
        booked_lines=_total(lines, Count("*")),
        lines_awaited=_total(awaited, Count("*")),
        conflicts=_total(conflicts, Count("*")),
    )


def reconcile(account: RealAccount) -> Reconciliation:
    """`account` comes from `accounts_on`."""
    figures = {field.name: getattr(account, field.name) for field in fields(Reconciliation)[1:]}
    return Reconciliation(account, **figures)


def _undecided(day: date) -> QuerySet[Conflict]:
    return Conflict.objects.filter(booking_date=day).exclude(state=ConflictState.SETTLED)


def _total(rows: QuerySet[Any], aggregate: Aggregate) -> Coalesce:
    return Coalesce(Subquery(rows.values("bank").annotate(total=aggregate).values("total")), 0)
