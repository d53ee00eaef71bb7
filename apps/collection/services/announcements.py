"""Sending each endpoint the difference between what it was told of a payment and the books.

An endpoint's deliveries are the record. Those about one payment go one at a time, so that a
correction never overtakes what it corrects. Booking queues a payment's first message itself.
"""

from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet

from apps.collection.events import PaymentEvent
from apps.collection.models import Outcome, Payment
from apps.collection.routes import REAL_TIME
from apps.collection.services import postings
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.transport import outbox, webhooks
from apps.transport.models import Delivery, DeliveryState, Endpoint
from apps.transport.selectors import find_endpoint


def announce(payment: Payment, *, only_to_correct: bool = False) -> None:
    """Call with the account locked, after the payment has changed.

    With `only_to_correct`, an endpoint that has never heard of it is left alone.
    """
    _announce(payment, only_to_correct=only_to_correct, insist=True)


def announce_what_waited() -> None:
    for payment_id in Payment.objects.filter(has_news=True).values_list("pk", flat=True):
        announce_the_rest(payment_id)


def go_on_after(delivery: Delivery) -> None:
    if Payment.objects.filter(pk=delivery.subject_id, has_news=True).exists():
        announce_the_rest.enqueue(delivery.subject_id)


@bank_task
@transaction.atomic
def announce_the_rest(payment_id: UUID) -> None:
    payment = Payment.objects.get(pk=payment_id)
    postings.lock(payment.real_account_id)
    _announce(payment, only_to_correct=True, insist=False)


def is_the_first(delivery: Delivery) -> bool:
    return not _told(delivery.endpoint_id, delivery.subject_id).filter(id__lt=delivery.pk).exists()


def _announce(payment: Payment, *, only_to_correct: bool, insist: bool) -> None:
    payment.refresh_from_db(fields=["outcome", "virtual_account"])
    real_time = find_endpoint(REAL_TIME, merchant_id=payment.merchant_id)
    has_news = False
    for endpoint in filter(None, (real_time, *webhooks.listeners(payment.merchant_id))):
        told = list(_told(endpoint.pk, payment.pk).select_for_update(no_key=True).order_by("id"))
        if told or not only_to_correct:
            has_news |= _catch_up(endpoint, payment, told, insist=insist)
    Payment.objects.filter(pk=payment.pk).update(has_news=has_news)


def _catch_up(endpoint: Endpoint, payment: Payment, told: list[Delivery], *, insist: bool) -> bool:
    """Queue the next message, if its turn has come. Says whether another has still to follow."""

    def next_after(messages: list[Delivery]) -> str | None:
        return _next_event(endpoint, payment, messages[-1].name if messages else None)

    while told and next_after(told) and next_after(told[:-1]) != told[-1].name:
        if not _never_arrived(told[-1]):
            break
        reason = Phrase("The payment changed before this had arrived.")
        outbox.cancel(delivery=told.pop(), reason=reason, by=SYSTEM)
    if not (event := next_after(told)):
        return False
    if told and not told[-1].delivered_at:
        # Only its receiver knows whether it has this one, so it must have it before the next.
        if insist and told[-1].state == DeliveryState.FAILED:
            outbox.send_again(delivery=told[-1], reason="", by=SYSTEM)
        return True
    told.append(outbox.enqueue(endpoint=endpoint, subject=payment, name=event))
    return next_after(told) is not None


def _next_event(endpoint: Endpoint, payment: Payment, last: str | None) -> str | None:
    due = None
    if payment.outcome == Outcome.VOIDED:
        due = last and PaymentEvent.VOIDED
    elif payment.virtual_account_id:
        due = PaymentEvent.REVERSED if payment.amount < 0 else PaymentEvent.BOOKED
    elif last in (PaymentEvent.BOOKED, PaymentEvent.REVERSED):
        due = PaymentEvent.VOIDED
    elif payment.outcome in (Outcome.UNMATCHED, Outcome.OFFSET) and endpoint.route != REAL_TIME.key:
        due = PaymentEvent.UNMATCHED
    return None if due == last else due


def _never_arrived(delivery: Delivery) -> bool:
    is_waiting = delivery.state in (DeliveryState.PENDING, DeliveryState.FAILED)
    return is_waiting and not delivery.may_have_arrived


def _told(endpoint_id: UUID, payment_id: UUID) -> QuerySet[Delivery]:
    about = Delivery.objects.filter(endpoint_id=endpoint_id, subject_id=payment_id)
    return about.exclude(state=DeliveryState.CANCELLED)
