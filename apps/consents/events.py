"""The webhooks of this service, and when each is sent."""

from django.db.models import TextChoices


class ConsentEvent(TextChoices):
    """One for each state that a consent can move to, and those that change none."""

    PENDING = "consent.pending", "A consent awaits approval."
    SENT_BACK = "consent.sent_back", "The checker sent a consent back."
    QUEUED = "consent.queued", "A consent waits to be sent."
    SENT = "consent.sent", "A consent awaits JCIC's reply."
    MANUAL_REVIEW = "consent.manual_review", "JCIC is reviewing a consent by hand."
    RETRYING = "consent.retrying", "A consent will be sent again."
    ATTENTION = "consent.attention", "A consent needs a person's decision."
    ACCEPTED = "consent.accepted", "JCIC accepted a consent."
    REJECTED = "consent.rejected", "JCIC rejected a consent."
    CANCELLED = "consent.cancelled", "A consent was cancelled."
    OVERDUE = "consent.overdue", "JCIC's reply is overdue."
    WITHDRAWN = "consent.withdrawn", "The customer withdrew a consent."
    DISPUTED = "consent.disputed", "JCIC's replies contradict each other."
    SETTLED = "consent.settled", "A maker recorded JCIC's word on a dispute or a 1001."
