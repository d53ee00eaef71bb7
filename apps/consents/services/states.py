"""The one way in which a consent changes state."""

from typing import Any

from django.utils import timezone

from apps.audit.workflow import TOO_LATE
from apps.consents.events import ConsentEvent
from apps.consents.models import Consent, State
from apps.consents.models.consents import WITH_JCIC
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError
from apps.transport import webhooks

_FOR_A_MAKER = (State.SENT_BACK, State.ATTENTION, State.REJECTED)


def lock(consent: Consent) -> None:
    """Bring the consent up to date, and keep others off it until the transaction ends."""
    consent.refresh_from_db(from_queryset=Consent.objects.select_for_update(no_key=True))


def require(allowed: bool) -> None:
    if not allowed:
        raise ConflictError(TOO_LATE)


def move(
    consent: Consent, state: State, *, by: Actor, note: Phrase | None = None, **values: Any
) -> None:
    """Also lets go of what belonged to the old state, and tells the bank's webhook."""
    fresh = {
        "needs_maker": state in _FOR_A_MAKER and not consent.withdrawn_at,
        "waiting_since_at": timezone.now() if state in WITH_JCIC else None,
        "alerted_at": None,
        "retry_at": None,
        "agreement": "",
        "link_digest": "",
        "link_expires_at": None,
    }
    consent.move_to(state, by=by, note=note, **fresh | values)
    webhooks.publish(ConsentEvent(f"consent.{state.value}"), consent)
