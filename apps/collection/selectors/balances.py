"""Sums that come from the daily totals, and so cost the same however many payments there are."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Q, Sum

from apps.collection.formats.statements import StatementLine
from apps.collection.models import DailyTotal, Direction, RealAccount
from apps.collection.models.payments import BANK_LINE

_DAYS_CHARTED = 30


@dataclass(frozen=True)
class Collections:
    booking_date: date
    today: int
    count_today: int
    this_month: int
    by_day: dict[date, int]


def balance_at_start(account: RealAccount, day: date) -> int:
    """The real account's balance before a booking date's first line."""
    since, until = sorted((account.opening_date, day))
    between = account.daily_totals.filter(booking_date__gte=since, booking_date__lt=until)
    net: int = between.aggregate(net=Sum("net", default=0))["net"]
    return account.opening_balance + (net if day >= account.opening_date else -net)


def current_balance(account: RealAccount) -> int:
    return balance_at_start(account, date.max)


def balance_before(account: RealAccount, line: StatementLine) -> int:
    same_second = Q(occurred_at=line.occurred_at, sequence__lt=line.sequence)
    earlier = account.payments.filter(
        BANK_LINE, Q(occurred_at__lt=line.occurred_at) | same_second, booking_date=line.booking_date
    )
    sums = earlier.aggregate(
        credits=Sum("amount", filter=Q(direction=Direction.CREDIT), default=0),
        debits=Sum("amount", filter=Q(direction=Direction.DEBIT), default=0),
    )
    return balance_at_start(account, line.booking_date) + int(sums["credits"] - sums["debits"])


def collections_up_to(today: date) -> Collections:
    """What was credited to the virtual accounts in scope, net of reversals."""
    days = [today - timedelta(days=n) for n in reversed(range(_DAYS_CHARTED + 1))]
    rows = (
        DailyTotal.objects.filter(booking_date__range=(days[0], today))
        .values_list("booking_date")
        .annotate(Sum("collected"), Sum("collections"))
    )
    amounts = {day: amount for day, amount, _count in rows}
    return Collections(
        booking_date=today,
        today=amounts.get(today, 0),
        count_today=sum(count for day, _amount, count in rows if day == today),
        this_month=sum(amount for day, amount in amounts.items() if day >= today.replace(day=1)),
        by_day={day: amounts.get(day, 0) for day in days[1:]},
    )
