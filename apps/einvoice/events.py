"""The webhooks of this service, and when each is sent."""

from django.db.models import TextChoices


class InvoiceEvent(TextChoices):
    WON = "invoice.won", "The platform has proved a customer's invoice a winner."
    PRIZE_WITHDRAWN = "invoice.prize_withdrawn", "A win that was announced does not stand."
