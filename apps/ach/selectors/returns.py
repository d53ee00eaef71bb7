"""What earlier returns, and doubts about them, mean for presenting a debit."""

from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.ach.formats import codes
from apps.ach.models import Debit, DebitState, UnmatchedReply, UnmatchedState
from apps.taiwan.language import Phrase
from apps.tenancy.scope import bank_wide

DISPUTED = Phrase("The outcome of a debit for this bill is disputed, so nothing more is presented.")


def disputes() -> QuerySet[UnmatchedReply]:
    """Evidence about a debit that does not fit what is recorded, and that nobody has judged."""
    return UnmatchedReply.objects.filter(state=UnmatchedState.OPEN, debit__isnull=False)


def disputed_debits() -> QuerySet[Debit]:
    return Debit.objects.filter(pk__in=disputes().values("debit"))


def for_a_disputed_bill() -> Q:
    """Of debits. A return that a checker is asked to undo counts as disputed too."""
    before_a_checker = Debit.objects.filter(evidence__isnull=False)
    return Q(bill__in=disputes().values("debit__bill")) | Q(
        bill__in=before_a_checker.values("bill")
    )


def waits_for_a_dispute(debit: Debit) -> bool:
    with bank_wide():  # Its merchant may know that there is one, though not what it says.
        return Debit.objects.filter(for_a_disputed_bill(), pk=debit.pk).exists()


def barring_returns() -> QuerySet[Debit]:
    """Returns that may not simply be retried, until a person or a later success says otherwise."""
    paid_since = Debit.objects.filter(
        mandate=OuterRef("mandate"), state=DebitState.SETTLED, sent_date__gt=OuterRef("sent_date")
    )
    returned = Debit.objects.filter(~Exists(paid_since), state=DebitState.RETURNED)
    return returned.filter(is_cleared=False).exclude(return_code__in=codes.MAY_BE_RETRIED)


def bars_to(*, mandate: UUID | OuterRef, bill: UUID | OuterRef) -> QuerySet[Debit]:
    applies = Q(return_code__in=codes.BARS_EVERY_BILL) | Q(bill=bill)
    return barring_returns().filter(applies, mandate=mandate)


def barred() -> Exists:
    """Of debits."""
    return Exists(bars_to(mandate=OuterRef("mandate"), bill=OuterRef("bill")))


def explain_bar(returned: Debit) -> Phrase:
    return Phrase(
        "A debit under this mandate was returned (%(why)s). It takes a new mandate, or the bank's "
        "staff, to allow another.",
        why=codes.spelled_out(returned.return_code),
    )
