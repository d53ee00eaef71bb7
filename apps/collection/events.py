"""The webhooks of this service, and when each is sent."""

from django.db.models import TextChoices


class PaymentEvent(TextChoices):
    BOOKED = "payment.booked", "A payment was booked to a virtual account."
    REVERSED = "payment.reversed", "The bank reversed a payment."
    UNMATCHED = "payment.unmatched", "Money for no known account came or went back."
    VOIDED = "payment.voided", "A payment was voided or taken off its account."
