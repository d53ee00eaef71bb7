from collections.abc import Iterable

from django.db.models import Q, QuerySet

from apps.collection.models import Conflict, ConflictState, Outcome, Payment, VirtualAccount

NEWEST_FIRST = ("-occurred_at", "-id")


def payments() -> QuerySet[Payment]:
    related = Payment.objects.select_related("merchant", "real_account", "virtual_account")
    return related.order_by(*NEWEST_FIRST)


def credited_to(accounts: Iterable[VirtualAccount]) -> Q:
    """Payments are indexed by the account that they name, which unmatched ones have too."""
    keys = [account.key for account in accounts]
    return Q(account_key__in=keys, virtual_account__isnull=False)


def unmatched() -> QuerySet[Payment]:
    return payments().filter(outcome=Outcome.UNMATCHED)


def open_conflicts() -> QuerySet[Conflict]:
    return Conflict.objects.filter(state=ConflictState.OPEN)
