from datetime import timedelta

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.ach.formats import codes
from apps.ach.models import Action, Mandate, MandateState, Request, Verification
from apps.ach.models.mandates import UNDER_WAY, user_key
from apps.ach.selectors.batches import unanswered_for
from apps.ach.selectors.returns import barring_returns
from apps.customers.selectors import id_hash

OVERDUE_AFTER_BUSINESS_DAYS = 7
_NEWS = timedelta(days=7)


def being_cancelled() -> QuerySet[Request]:
    return Request.objects.filter(UNDER_WAY, action=Action.CANCEL)


def spent_mandates() -> QuerySet[Mandate]:
    """Active here, but past their end date, or disowned by the debit bank in a return."""
    disowned = barring_returns().filter(
        mandate=OuterRef("pk"), return_code__in=codes.NEEDS_A_NEW_MANDATE
    )
    has_ended = Q(end_date__lt=timezone.localdate())
    return Mandate.objects.filter(has_ended | Exists(disowned), state=MandateState.ACTIVE)


def outgoing_mandates() -> QuerySet[Mandate]:
    """Active, but on their way out. None of them stands in the way of its replacement."""
    cancelling = Exists(being_cancelled().filter(mandate=OuterRef("pk")))
    return spent_mandates() | Mandate.objects.filter(cancelling, state=MandateState.ACTIVE)


def overdue_requests() -> QuerySet[Request]:
    return Request.objects.filter(unanswered_for(OVERDUE_AFTER_BUSINESS_DAYS))


def lately_changed_by_debit_banks() -> QuerySet[Mandate]:
    return Mandate.objects.filter(bank_acted_at__gte=timezone.now() - _NEWS)


def mandates_known_by(text: str) -> QuerySet[Mandate]:
    return Mandate.objects.filter(_known_by(text)).order_by("-id")


def verifications_known_by(text: str) -> QuerySet[Verification]:
    return Verification.objects.filter(_known_by(text)).order_by("-id")


def _known_by(text: str) -> Q:
    """By user number, or by the payer's ID number."""
    return Q(user_key=user_key(text)) | Q(id_key=id_hash(text))
