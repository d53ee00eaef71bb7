"""Packages go out: verified once more, and each under a name of its own."""

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.workflow import TOO_LATE
from apps.consents import selectors
from apps.consents.events import ConsentEvent
from apps.consents.formats import names, packages
from apps.consents.formats.envelopes import Envelope
from apps.consents.formats.signatures import verify_signature
from apps.consents.formats.terms import Terms
from apps.consents.models import Consent, Kind, Package, State
from apps.consents.models.consents import WITH_JCIC
from apps.consents.routes import JCIC
from apps.consents.services import states
from apps.files.problems import UnsoundFileError
from apps.taiwan.language import InvalidValueError, Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if
from apps.tenancy.selectors import current_bank
from apps.transport import outbox, webhooks
from apps.transport.channels.errors import ChannelError
from apps.transport.models import Delivery, DeliveryState, StoredFile
from apps.transport.routes import Message
from apps.transport.selectors import endpoint_for
from apps.transport.storage import name_hash, read_file, store_file

WITHDRAWN = Phrase("The consent was withdrawn.")


def send(
    consent: Consent, *, by: Actor, note: Phrase | None = None, destination: str | None = None
) -> None:
    content = _verified_package(consent)
    stem = _new_stem()
    file = store_file(stem + names.PACKAGE_SUFFIX, content)
    package = Package.objects.create(consent=consent, stem=stem, file=file)
    _queue(package, consent, by, note, destination)


def verified_signature(terms: Terms, envelope: bytes) -> Envelope:
    anchors = selectors.trust_anchors()
    return verify_signature(envelope, terms=terms, anchors=anchors, at=timezone.now())


def compose(delivery: Delivery) -> Message:
    """The last moment at which a withdrawal can keep a package back."""
    consent = Consent.objects.get(pk=delivery.subject_id)
    if consent.withdrawn_at or delivery.file is None:
        raise ChannelError(WITHDRAWN)
    return Message(name=delivery.name, content=read_file(delivery.file))


def stop_unsent(consent: Consent, *, reason: Phrase, wait: bool = True, by: Actor) -> bool:
    """Cancel what certainly has not left. Whoever has locked the consent must not `wait`."""
    unsent = selectors.sendings_of(consent).filter(
        state__in=[DeliveryState.PENDING, DeliveryState.FAILED]
    )
    deliveries = list(unsent.select_for_update(of=["self"], skip_locked=not wait))
    for delivery in deliveries:
        outbox.cancel(delivery=delivery, reason=reason, by=by)
    return bool(deliveries)


def delivered(delivery: Delivery) -> None:
    consent = Consent.objects.select_for_update(no_key=True).get(pk=delivery.subject_id)
    # Its reply may have been quicker than the record of its arrival.
    if consent.state == State.QUEUED and consent.packages.latest("id").file_id == delivery.file_id:
        states.move(consent, State.SENT, by=SYSTEM)


def why_not_send_again(consent: Consent) -> Phrase | None:
    if not consent.is_live or consent.state not in (*WITH_JCIC, State.RETRYING, State.ATTENTION):
        return TOO_LATE
    if consent.state == State.MANUAL_REVIEW and not selectors.current_clock().is_overdue(consent):
        return Phrase("JCIC is reviewing it. It can go again once the review is overdue.")
    return None


def may_send_again(consent: Consent) -> bool:
    return why_not_send_again(consent) is None


@transaction.atomic
def send_again(*, consent: Consent, reason: str, by: Actor) -> None:
    """An unanswered package goes as it was, so that JCIC says 1001 if it has filed it after all."""
    states.lock(consent)
    conflict_if(why_not_send_again(consent))
    note, destination = Phrase.verbatim(reason), _approved_destination(consent)
    if consent.state == State.SENT:
        _queue(consent.packages.latest("id"), consent, by, note, destination)
    else:
        send(consent, by=by, note=note, destination=destination)


@transaction.atomic
def retry_if_due(consent: Consent) -> None:
    states.lock(consent)
    if consent.retry_at is None or consent.retry_at > timezone.now():
        return
    try:
        with transaction.atomic():
            send(consent, by=SYSTEM, destination=_approved_destination(consent))
    except (RefusedError, UnsoundFileError) as refusal:
        note = Phrase("It could not be sent again. %(why)s", why=refusal.problems[0].reason)
        states.move(consent, State.ATTENTION, by=SYSTEM, note=note)


@transaction.atomic
def raise_alert(consent: Consent) -> None:
    """Once for each wait."""
    same_wait = Consent.objects.filter(pk=consent.pk, state=consent.state, alerted_at=None)
    if same_wait.update(alerted_at=timezone.now()):
        audit.record(consent, Verb.NOTED, by=SYSTEM, note=Phrase("JCIC's answer is overdue."))
        webhooks.publish(ConsentEvent.OVERDUE, consent)


def _approved_destination(consent: Consent) -> str | None:
    """No checker sees a further sending, so it keeps to where the one before could go."""
    latest = selectors.sendings_of(consent).last()
    return latest.destination if latest else None


def _queue(
    package: Package, consent: Consent, by: Actor, note: Phrase | None, destination: str | None
) -> None:
    endpoint = endpoint_for(JCIC)
    states.move(consent, State.QUEUED, by=by, note=note, code="")
    # Not repeatable: JCIC's 1001 to a second copy could overwrite its reply to the first.
    outbox.enqueue(
        endpoint=endpoint,
        subject=consent,
        file=package.file,
        repeatable=False,
        destination=destination,
    )


def _verified_package(consent: Consent) -> bytes:
    if consent.document is None:
        raise ConflictError(Phrase("The consent has no scan or signature yet."))
    document = read_file(consent.document)
    if consent.kind == Kind.PAPER:
        content = packages.write_paper(consent.terms, document, issued_at=timezone.now())
    else:
        verified_signature(consent.terms, document)  # It may have been revoked meanwhile.
        content = packages.write_electronic(document)
    largest = selectors.current_policy().largest_image
    packages.verify(content, bank_code=current_bank().code, largest_image=largest).require_sound()
    return content


def _new_stem() -> str:
    lock_until_commit("consent-names")
    prefix = names.day_prefix(current_bank().code, timezone.localdate())
    todays = Package.objects.filter(stem__range=(f"{prefix}000", f"{prefix}ZZZ"))
    try:
        stem = names.next_stem(prefix, after=todays.aggregate(last=Max("stem"))["last"])
        # A reply shows that its name is taken: by another system, or before a restore.
        while StoredFile.objects.filter(name_hash=name_hash(stem + names.REPLY_SUFFIX)).exists():
            stem = names.next_stem(prefix, after=stem)
    except InvalidValueError as refusal:
        raise ConflictError(refusal.reason) from None
    return stem
