"""JCIC's replies, which may come late, twice or out of order."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.workflow import TOO_LATE
from apps.consents import selectors
from apps.consents.events import ConsentEvent
from apps.consents.formats import names
from apps.consents.formats.codes import Outcome, explain, warning
from apps.consents.formats.replies import Answer, read_reply
from apps.consents.formats.rulings import Record, Word
from apps.consents.models import Consent, Effect, Package, Reply, State
from apps.consents.models.consents import VOID
from apps.consents.services import sending, states
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import RefusedError, conflict_if
from apps.transport import outbox, routes, webhooks
from apps.transport.models import IncomingFile
from apps.transport.storage import read_file

_ANSWERED = Phrase("JCIC has answered it.")
_DOUBTFUL = Phrase("Another sender seems to have used this file name, so nothing changed.")
_FIRST_RETRY = timedelta(seconds=20)  # Each further one waits six times as long.
_STATES = {
    Outcome.ACCEPTED: State.ACCEPTED,
    Outcome.MANUAL_REVIEW: State.MANUAL_REVIEW,
    Outcome.RETRY: State.RETRYING,
    Outcome.DUPLICATE: State.ATTENTION,
    Outcome.REJECTED: State.REJECTED,
    Outcome.UNKNOWN: State.ATTENTION,
}
# Only stored by earlier releases, and listed here so that it stays translated.
_EARLIER_SENDING = Phrase("%(said)s That was an earlier sending of this consent.")


def receive_reply(incoming: IncomingFile) -> routes.Outcome:
    reading = read_reply(incoming.file.name, read_file(incoming.file))
    reading.require_sound()
    (answer,) = reading.records
    package = _package_answered(incoming.file.name, answer)
    confirm_arrival(package)
    consent = package.consent
    states.lock(consent)
    number = list(consent.packages.all()).index(package)
    word = Word(number, answer.code, answer.issued_at, answer.is_about_serial)
    before = selectors.record_of(consent)
    after = replace(before, words=[*before.words, word])
    effect = _effect_of(word, before, after, consent)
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
        _apply(word, consent, said)
    elif effect == Effect.CONTRADICTS:
        if _is_open(consent):  # It ends as it would have, had the acceptance come first.
            _apply(word, consent, said)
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
    if not consent.needs_maker or _is_open(consent):
        return False
    contradictions = selectors.replies_to(consent).filter(effect=Effect.CONTRADICTS)
    return consent.state == State.ACCEPTED or contradictions.exists()


def why_not_settle(consent: Consent) -> Phrase | None:
    if is_disputed(consent):
        return None
    is_undecided = consent.state == State.ATTENTION and consent.is_live
    return None if is_undecided and selectors.record_of(consent).filed_as else TOO_LATE


@transaction.atomic
def settle_dispute(
    *, consent: Consent, reason: str, accepted: bool | None = None, by: Actor
) -> None:
    """Record whether JCIC says it has accepted the consent. Left out, the state stands."""
    states.lock(consent)
    conflict_if(why_not_settle(consent))
    record = selectors.record_of(consent)
    note = Phrase("Settled with JCIC: %(reason)s", reason=reason)
    if accepted and consent.state != State.ACCEPTED:
        conflict_if(_why_not_accept(consent, record))
        states.move(consent, State.ACCEPTED, by=by, note=note, code=record.filed_as)
    elif accepted is False and consent.state == State.ACCEPTED:
        _take_acceptance_back(consent, record, note, by)
    else:
        audit.record(consent, Verb.NOTED, by=by, note=note)
    consent.needs_maker = consent.state == State.ATTENTION and consent.is_live
    consent.save(update_fields=["needs_maker"])
    webhooks.publish(ConsentEvent.SETTLED, consent)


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


def _is_open(consent: Consent) -> bool:
    return consent.state not in (State.ACCEPTED, *VOID)


def _effect_of(word: Word, before: Record, after: Record, consent: Consent) -> Effect:
    if word in before.words:
        return Effect.REPEATED
    if consent.state == State.ACCEPTED:
        if word in after.objections or (before.is_accepted and not after.is_accepted):
            return Effect.CONTRADICTS
    elif word in after.filings:
        if _is_open(consent):
            return Effect.APPLIED if after.is_accepted else Effect.CONTRADICTS
        # A 0000 that JCIC issued after its refusal replaces it, unless people have acted since.
        is_first = not any(earlier.outcome is Outcome.ACCEPTED for earlier in before.words)
        overturns = is_first and after.is_accepted and not _why_not_accept(consent, after)
        return Effect.APPLIED if overturns else Effect.CONTRADICTS
    elif _is_open(consent) and word == after.ruling and word.code != consent.code:
        return Effect.APPLIED
    if word not in after.ours:
        return Effect.DOUBTFUL
    said = {(earlier.package, earlier.code) for earlier in before.words}
    return Effect.REPEATED if (word.package, word.code) in said else Effect.LATE


def _apply(word: Word, consent: Consent, said: Phrase) -> None:
    state, values = _STATES[word.outcome], dict[str, Any](code=word.code)
    if word.outcome is Outcome.RETRY:
        retries = consent.packages.count() - 1
        if consent.withdrawn_at or retries >= selectors.current_policy().most_retries:
            state = State.ATTENTION
        else:
            values["retry_at"] = timezone.now() + _FIRST_RETRY * 6**retries
    states.move(consent, state, by=SYSTEM, note=said, **values)
    sending.stop_unsent(consent, reason=_ANSWERED, wait=False, by=SYSTEM)


def _why_not_accept(consent: Consent, record: Record) -> Phrase | None:
    if not consent.can_move_to(State.ACCEPTED) or consent.customer_id is None:
        return TOO_LATE
    if not record.filed_as:
        return Phrase("No reply on record says that JCIC has filed it. Upload that reply first.")
    if hasattr(consent, "correction") or _has_lost_its_serial(consent):
        return Phrase("Another consent has taken this one's place. Follow that one up instead.")
    return None


def _has_lost_its_serial(consent: Consent) -> bool:
    if not consent.serial:
        return False
    lock_until_commit(f"consent-serial:{consent.serial}")
    holders = Consent.objects.filter(serial=consent.serial).exclude(state__in=VOID)
    return holders.exclude(pk=consent.pk).exists()


def _take_acceptance_back(consent: Consent, record: Record, note: Phrase, by: Actor) -> None:
    """It goes where the other replies put it, but is never retried without a person."""
    refusals = [word for word in record.objections if word.outcome is Outcome.REJECTED]
    word = refusals[-1] if refusals else record.ruling
    is_clear = word and word.outcome in (Outcome.REJECTED, Outcome.MANUAL_REVIEW)
    state = _STATES[word.outcome] if word and is_clear else State.ATTENTION
    states.move(consent, state, by=by, note=note, code=word.code if word else "")


def _dispute(consent: Consent, said: Phrase) -> Phrase:
    note = Phrase("A further reply contradicts the final state. %(said)s", said=said)
    Consent.objects.filter(pk=consent.pk).update(needs_maker=True)
    audit.record(consent, Verb.NOTED, by=SYSTEM, note=note)
    webhooks.publish(ConsentEvent.DISPUTED, consent)
    return note
