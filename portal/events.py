"""Every webhook that the services publish, for the OpenAPI document."""

from typing import Any

from apps.ach.api.serializers import (
    DebitSerializer,
    MandateRequestSerializer,
    MandateSerializer,
    VerificationSerializer,
)
from apps.collection.api.payments import PaymentSerializer
from apps.consents.api.serializers import ConsentSerializer
from apps.consents.models import State
from apps.einvoice.api.invoices import InvoiceSerializer
from apps.transport import schema
from apps.transport.webhooks import TEST, Event

EVENTS = [
    Event("payment.booked", PaymentSerializer, "A payment was booked to a virtual account."),
    Event("payment.reversed", PaymentSerializer, "The bank reversed a payment."),
    Event("payment.unmatched", PaymentSerializer, "Money for no known account came or went back."),
    Event("payment.voided", PaymentSerializer, "A payment was voided or taken off its account."),
    *(
        Event(f"consent.{state}", ConsentSerializer, f"A consent's state became `{state}`.")
        for state in State.values
    ),
    Event("consent.overdue", ConsentSerializer, "JCIC's reply is overdue."),
    Event("consent.withdrawn", ConsentSerializer, "The customer withdrew a consent."),
    Event("consent.disputed", ConsentSerializer, "JCIC's replies contradict each other."),
    Event("consent.settled", ConsentSerializer, "A person settled such a dispute."),
    Event("mandate.activated", MandateSerializer, "A mandate may now be debited."),
    Event("mandate.rejected", MandateSerializer, "A new mandate was refused."),
    Event("mandate.amended", MandateSerializer, "A mandate's terms changed."),
    Event("mandate.cancelled", MandateSerializer, "A mandate ended."),
    Event("mandate_request.rejected", MandateRequestSerializer, "A request was refused."),
    Event("debit.settled", DebitSerializer, "A debit was paid."),
    Event("debit.returned", DebitSerializer, "The debit bank returned a debit."),
    Event("debit.stopped", DebitSerializer, "A debit was no longer fit to be sent."),
    Event("verification.received", VerificationSerializer, "Another bank's request awaits staff."),
    Event("invoice.won", InvoiceSerializer, "An invoice won a prize."),
    Event("invoice.prize_withdrawn", InvoiceSerializer, "A win that was announced does not stand."),
    TEST,
]


def describe_webhooks(result: dict[str, Any], generator: Any, **kwargs: Any) -> dict[str, Any]:
    schema.describe(EVENTS, result, generator.registry)
    return result
