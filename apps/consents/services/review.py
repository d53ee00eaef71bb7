"""Before a consent leaves, and if the customer changes their mind."""

import hashlib
from collections.abc import Sequence

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from apps.approvals import services as approvals
from apps.approvals.selectors import approvals_of
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.selectors import history_of
from apps.audit.workflow import TOO_LATE
from apps.consents import selectors
from apps.consents.events import ConsentEvent
from apps.consents.formats.codes import warning
from apps.consents.formats.terms import is_same_name
from apps.consents.models import Consent, Kind, State
from apps.consents.models.consents import VOID
from apps.consents.routes import JCIC
from apps.consents.services import sending, states
from apps.files.problems import Problem
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import ConflictError, conflict_if
from apps.transport import webhooks
from apps.transport.models import StoredFile
from apps.transport.selectors import find_endpoint

_UNSENT = (State.AWAITING_SCAN, State.AWAITING_SIGNATURE, State.PENDING, State.SENT_BACK)


def warnings_about(consent: Consent, document: bytes) -> list[Problem]:
    """What the bank's own records say against a consent. Entering one twice is refused."""
    sha256 = hashlib.sha256(document).hexdigest()
    lock_until_commit(f"consent-document:{sha256}")
    twins = Consent.objects.filter(document_sha256=sha256).exclude(state__in=VOID)
    if twins.filter(customer=consent.customer).exists():
        raise ConflictError(Phrase("This customer has a consent with this very document already."))
    found = []
    if twins.exists():
        found.append(warning("reused", Phrase("Another customer's consent has this very scan.")))
    # A second scan of a withdrawn form has other bytes, but the same period.
    same = Q(document_sha256=sha256) | Q(start_date=consent.start_date, end_date=consent.end_date)
    if Consent.objects.filter(same, customer=consent.customer, withdrawn_at__isnull=False).exists():
        reason = Phrase("This customer withdrew a consent with this very document or period.")
        found.append(warning("withdrawn", reason))
    if consent.customer and not is_same_name(consent.customer.name, consent.name):
        found.append(warning("name", Phrase("The bank knows this number under another name.")))
    return [*found, *_period_warnings(consent)]


def current_warnings(consent: Consent) -> list[Problem]:
    """Those found on entry, and what time has added while it waits for a decision."""
    is_waiting = consent.state in (*_UNSENT, State.ATTENTION)
    is_told = any(found.code == "period" for found in consent.warnings)
    return [*consent.warnings, *(_period_warnings(consent) if is_waiting and not is_told else ())]


def _period_warnings(consent: Consent) -> list[Problem]:
    has_ended = consent.end_date < timezone.localdate()
    return [warning("period", Phrase("The period has ended already."))] if has_ended else []


def submit(
    consent: Consent,
    *,
    original: StoredFile,
    document: StoredFile,
    warnings: Sequence[Problem],
    by: Actor,
) -> None:
    """Give a consent its document, and pass it on."""
    consent.original, consent.document = original, document
    consent.document_sha256, consent.warnings = document.sha256, list(warnings)
    consent.save(update_fields=["original", "document", "document_sha256", "warnings"])
    is_flawless = consent.kind == Kind.ELECTRONIC and not warnings
    if is_flawless and selectors.current_policy().skips_checker and find_endpoint(JCIC):
        note = Phrase("It passed every check, so the bank's settings let it go without a checker.")
        sending.send(consent, by=SYSTEM, note=note)
    else:
        _put_before_checkers(consent, by)


def why_not_submit_again(consent: Consent) -> Phrase | None:
    return None if consent.state == State.SENT_BACK else TOO_LATE


@transaction.atomic
def submit_again(*, consent: Consent, by: Actor) -> None:
    """For one that was sent back over something that needs no correction."""
    conflict_if(why_not_submit_again(consent))
    _put_before_checkers(consent, by)


def approved(consent: Consent, by: Actor) -> None:
    states.lock(consent)
    states.require(consent.state == State.PENDING)
    sending.send(consent, by=by)


def sent_back(consent: Consent, by: Actor) -> None:
    reason = approvals_of(consent).latest("id").reason
    states.move(consent, State.SENT_BACK, by=by, note=Phrase.verbatim(reason))


def may_withdraw(consent: Consent) -> bool:
    is_open = consent.state not in VOID or consent.needs_maker
    return is_open and consent.is_live


def why_not_withdraw(consent: Consent) -> Phrase | None:
    return None if may_withdraw(consent) else TOO_LATE


@transaction.atomic
def withdraw_consent(*, consent: Consent, reason: str, by: Actor) -> None:
    """JCIC has no message for this, so the bank stops relying on it and sends nothing more."""
    stopped = sending.stop_unsent(consent, reason=sending.WITHDRAWN, by=by)
    lock_against_checkers(consent)
    conflict_if(why_not_withdraw(consent))
    note = Phrase("Withdrawn: %(reason)s", reason=reason)
    consent.withdrawn_at, consent.needs_maker = timezone.now(), False
    consent.save(update_fields=["withdrawn_at", "needs_maker"])
    has_stopped = consent.state == State.QUEUED and stopped
    if has_stopped or consent.state in (*_UNSENT, State.RETRYING, State.ATTENTION):
        cancel(consent, note=note, by=by)
    else:
        audit.record(consent, Verb.NOTED, by=by, note=note)
    webhooks.publish(ConsentEvent.WITHDRAWN, consent)


@transaction.atomic
def finish_withdrawal(consent: Consent) -> None:
    """For one that was withdrawn in the middle of a sending, which then failed."""
    if sending.stop_unsent(consent, reason=sending.WITHDRAWN, by=SYSTEM):
        states.lock(consent)
        if consent.state == State.QUEUED:
            cancel(consent, note=sending.WITHDRAWN, by=SYSTEM)


def lock_against_checkers(consent: Consent) -> None:
    """A decision locks the approval and then the consent, so the other order would deadlock."""
    list(approvals_of(consent).select_for_update())
    states.lock(consent)


def cancel(consent: Consent, *, note: Phrase, by: Actor) -> None:
    approvals.withdraw(consent, by=by)
    states.move(consent, State.CANCELLED, by=by, note=note)


def _put_before_checkers(consent: Consent, by: Actor) -> None:
    states.move(consent, State.PENDING, by=by)
    prepared = Q(verb=Verb.CREATED) | Q(to_state=State.PENDING)
    events = history_of(*selectors.lineage_of(consent)).filter(prepared)
    makers = [event.actor_id for event in events if event.actor_id]
    approvals.request_approval(consent, by=by, contributors=makers)
