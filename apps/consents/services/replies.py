"""JCIC's replies, which may come late, twice or out of order."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.selectors import history_of
from apps.consents import selectors
from apps.consents.formats import names
from apps.consents.formats.codes import Outcome, explain, warning
from apps.consents.formats.replies import Answer, read_reply
from apps.consents.models import Consent, Effect, Kind, Package, Reply, State
from apps.consents.services import sending, states
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.refusals import RefusedError
from apps.transport import outbox, routes, webhooks
from apps.transport.models import Delivery, DeliveryState, IncomingFile
from apps.transport.storage import read_file

_ANSWERED = Phrase("JCIC has answered it.")
_DOUBTFUL = Phrase("Another sender seems to have used this file name, so nothing changed.")
_FIRST_RETRY = timedelta(seconds=20)  # Each further one waits six times as long.
# A 1001 then answers a second copy, and says nothing about the review of the first.
_STILL_IN_REVIEW = (Outcome.MANUAL_REVIEW, Outcome.DUPLICATE)
_STATES = {
    Outcome.ACCEPTED: State.ACCEPTED,
    Outcome.MANUAL_REVIEW: State.MANUAL_REVIEW,
    Outcome.RETRY: State.RETRYING,
    Outcome.DUPLICATE: State.ATTENTION,
    Outcome.REJECTED: State.REJECTED,
    Outcome.UNKNOWN: State.ATTENTION,
}


def receive_reply(incoming: IncomingFile) -> routes.Outcome:
    reading = read_reply(incoming.file.name, read_file(incoming.file))
    reading.require_sound()
    (answer,) = reading.records
    package = _package_answered(incoming.file.name, answer)
    confirm_arrival(package)
    consent = package.consent
    states.lock(consent)
    effect = _effect_of(answer, package, consent)
    Reply.objects.create(
        package=package,
        file=incoming.file,
        code=answer.code,
        message=answer.message,
        issued_at=answer.issued_at,
        effect=effect,
    )
    said = Phrase("%(code)s: %(meaning)s", code=answer.code, meaning=explain(answer.code).meaning)
    if effect == Effect.APPLIED:
        _apply(answer, package, consent, said)
    elif effect == Effect.CONTRADICTS:
        reading.problems.append(warning("contradicts", _dispute(consent, said)))
    elif effect == Effect.DOUBTFUL:
        reading.problems.append(warning("doubtful", _DOUBTFUL))
    else:
        said = Phrase("%(said)s It was said before or overtaken, so nothing changed.", said=said)
    return routes.Outcome(said, reading.problems)


@transaction.atomic
def confirm_arrival(package: Package) -> None:
    """A reply proves that its package arrived, however the sending seemed to end."""
    first = selectors.sendings_with(package).select_for_update(of=["self"]).first()
    if first and outbox.may_confirm(first):
        outbox.confirm(delivery=first, evidence=_ANSWERED)


def is_disputed(consent: Consent) -> bool:
    """Whether a reply that contradicts its final state is waiting for a person."""
    if not consent.needs_maker or consent.can_move_to(State.CANCELLED):
        return False
    return selectors.replies_to(consent).filter(effect=Effect.CONTRADICTS).exists()


@transaction.atomic
def settle_dispute(*, consent: Consent, reason: str, by: Actor) -> None:
    """Record that JCIC stands by the state that the consent has."""
    states.lock(consent)
    states.require(is_disputed(consent))
    consent.needs_maker = False
    consent.save(update_fields=["needs_maker"])
    note = Phrase("Settled with JCIC: %(reason)s", reason=reason)
    audit.record(consent, Verb.NOTED, by=by, note=note)
    webhooks.publish("consent.settled", consent)


def _package_answered(name: str, answer: Answer) -> Package:
    package = Package.objects.filter(stem=names.stem_of(name) or "").first()
    if package is None:
        raise RefusedError(
            Phrase(
                "No package of this name was sent from here. A reply must keep JCIC's file name."
            )
        )
    if answer.bank_code[:3] != package.stem[:3]:
        raise RefusedError(
            Phrase("The reply is addressed to bank %(code)s.", code=answer.bank_code)
        )
    return package


def _effect_of(answer: Answer, package: Package, consent: Consent) -> Effect:
    applied = package.replies.filter(effect=Effect.APPLIED)
    was_disputed = package.replies.filter(effect=Effect.CONTRADICTS, code=answer.code).exists()
    if was_disputed or ((last := applied.last()) and last.code == answer.code):
        return Effect.REPEATED
    of_latest_package = package == consent.packages.latest("id")
    if _has_two_senders(answer, package):
        if applied.filter(code="0000").exists():
            return Effect.CONTRADICTS
        ends_review = consent.state == State.MANUAL_REVIEW and answer.code == "1001"
        return Effect.APPLIED if ends_review and of_latest_package else Effect.DOUBTFUL
    is_filed = answer.outcome is Outcome.ACCEPTED
    is_older = bool(answer.issued_at) and applied.filter(issued_at__gt=answer.issued_at).exists()
    is_current = of_latest_package and not is_older
    if consent.state not in Consent.TRANSITIONS:
        disagrees = answer.outcome.is_final and is_filed != (consent.state == State.ACCEPTED)
        was_inferred = consent.state == State.ACCEPTED and consent.code == "1001"
        counts = is_current or was_inferred or (is_filed and not of_latest_package)
        return Effect.CONTRADICTS if disagrees and counts else Effect.LATE
    if consent.state == State.MANUAL_REVIEW and answer.outcome in _STILL_IN_REVIEW:
        return Effect.REPEATED
    # If JCIC has filed any of its packages, at whatever time, then JCIC has the consent.
    decides = is_filed or (answer.outcome.is_final and of_latest_package)
    return Effect.APPLIED if decides or is_current else Effect.LATE


def _has_two_senders(answer: Answer, package: Package) -> bool:
    """JCIC both took a file of this name and refused one as a repeat, yet ours went only once."""
    codes = {answer.code, *package.replies.values_list("code", flat=True)}
    is_taken_and_refused = "1001" in codes and not codes.isdisjoint({"0000", "8000"})
    return is_taken_and_refused and not _went_twice(selectors.sendings_with(package))


def _apply(answer: Answer, package: Package, consent: Consent, said: Phrase) -> None:
    state, values = _STATES[answer.outcome], dict[str, Any](code=answer.code)
    if answer.outcome is Outcome.DUPLICATE and _was_sent_before(answer, package, consent):
        state = State.ACCEPTED
        said = Phrase("%(said)s That was an earlier sending of this consent.", said=said)
    elif answer.outcome is Outcome.RETRY:
        retries = consent.packages.count() - 1
        if consent.withdrawn_at or retries >= selectors.current_policy().most_retries:
            state = State.ATTENTION
        else:
            values["retry_at"] = timezone.now() + _FIRST_RETRY * 6**retries
    states.move(consent, state, by=SYSTEM, note=said, **values)
    sending.stop_unsent(consent, reason=_ANSWERED, wait=False, by=SYSTEM)


def _was_sent_before(answer: Answer, package: Package, consent: Consent) -> bool:
    """Whether the name, or the serial, that JCIC has filed can have been this very consent's."""
    if selectors.replies_to(consent).filter(code="1001").count() > 1:
        return False  # It was taken before an earlier sending too, so that was somebody else's.
    # Its packages share a serial but not a name, and only the message says which was taken.
    if consent.kind == Kind.ELECTRONIC and answer.is_about_serial:
        return _went_twice(selectors.sendings_of(consent))
    return _went_twice(selectors.sendings_with(package))


def _went_twice(sendings: Iterable[Delivery]) -> bool:
    may_have_arrived = (DeliveryState.DELIVERED, DeliveryState.UNCONFIRMED)
    arrivals = history_of(*sendings).filter(to_state__in=may_have_arrived)
    return arrivals.exclude(from_state=DeliveryState.UNCONFIRMED).count() > 1


def _dispute(consent: Consent, said: Phrase) -> Phrase:
    note = Phrase("A further reply contradicts the final state. %(said)s", said=said)
    Consent.objects.filter(pk=consent.pk).update(needs_maker=True)
    audit.record(consent, Verb.NOTED, by=SYSTEM, note=note)
    webhooks.publish("consent.disputed", consent)
    return note
