"""The webhooks of this service, and when each is sent."""

from django.db.models import TextChoices


class MandateEvent(TextChoices):
    ACTIVATED = "mandate.activated", "A mandate may now be debited."
    REJECTED = "mandate.rejected", "A new mandate was refused."
    AMENDED = "mandate.amended", "A mandate's terms changed."
    CANCELLED = "mandate.cancelled", "A mandate ended."


class RequestEvent(TextChoices):
    REJECTED = "mandate_request.rejected", "A request was refused."


class DebitEvent(TextChoices):
    SETTLED = "debit.settled", "A debit was paid."
    RETURNED = "debit.returned", "The debit bank returned a debit."
    STOPPED = "debit.stopped", "A debit was no longer fit to be sent."


class VerificationEvent(TextChoices):
    RECEIVED = "verification.received", "Another bank's request awaits staff."
