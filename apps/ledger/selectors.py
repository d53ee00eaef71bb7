from datetime import date

from django.db.models import BigIntegerField, Q, QuerySet, Sum
from django.db.models.functions import Cast

from apps.ledger.models import Account


def trial_balance(*, on: date | None = None) -> QuerySet[Account]:
    """Every account with its `balance`. Together they sum to zero."""
    booked = Q(entries__transaction__booking_date__lte=on) if on else None
    total = Cast(Sum("entries__amount", filter=booked, default=0), BigIntegerField())
    return Account.objects.annotate(balance=total).select_related("merchant").order_by("code")
