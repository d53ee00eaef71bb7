"""Getting a consent in: typed with or without its scan, ready-made, or as a correction."""

import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Event, Verb
from apps.audit.selectors import history_of
from apps.audit.workflow import TOO_LATE
from apps.consents import selectors
from apps.consents.formats import documents, names, packages
from apps.consents.formats.codes import error
from apps.consents.formats.terms import Terms, branch_faults, faults_in
from apps.consents.models import Consent, Kind, State
from apps.consents.models.consents import VOID
from apps.consents.services import review, scanning, sending, signing
from apps.customers.models import Customer
from apps.customers.selectors import find_customer
from apps.customers.services import customer_for, rename_customer
from apps.files.problems import Problem, UnsoundFileError, errors_in
from apps.taiwan.language import Phrase
from apps.taiwan.masking import mask
from apps.taiwan.typed import compact
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import RefusedError, conflict_if
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import actor_with_id, current_bank
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome
from apps.transport.storage import read_file

_ENTERED = (
    *("kind", "name", "business_type", "purposes"),
    *("start_date", "end_date", "branch_code", "reference"),
)
_CORRECTABLE = (
    *(State.AWAITING_SCAN, State.AWAITING_SIGNATURE, State.PENDING, State.SENT_BACK),
    *(State.ATTENTION, State.REJECTED),
)


@transaction.atomic
def enter_consent(
    *,
    kind: str,
    id_number: str,
    name: str,
    business_type: str,
    purposes: Iterable[str],
    start_date: date,
    end_date: date,
    branch_code: str = "",
    reference: str = "",
    scan: File[Any] | None = None,
    turn: int = 0,
    replaces: Consent | None = None,
    by: Actor,
) -> Consent:
    """With a scan it goes to the checkers. Otherwise it waits for its scan or its signature."""
    bank = current_bank()
    terms = Terms(
        subject_id=compact(id_number),
        name=name.strip(),
        business_type=business_type,
        purposes=tuple(sorted(set(purposes))),
        start_date=start_date,
        end_date=end_date,
        branch_code=compact(branch_code) or bank.branch_code,
        serial=secrets.token_hex(10).upper() if kind == Kind.ELECTRONIC else "",
    )
    problems = [
        *faults_in(terms.as_fields()),
        *documents.name_faults(terms.name),
        *branch_faults(terms.branch_code, bank_code=bank.code),
    ]
    if scan and kind != Kind.PAPER:
        raise RefusedError(Phrase("Only a paper consent has a scan."), field="scan")
    with _together_with(problems):
        read = scanning.read_scan(scan, turn=turn) if scan else None
    _refuse_errors([*problems, *(read.problems_for(terms) if read else ())])
    consent = _create(terms, kind, reference=reference, replaces=replaces, by=by)
    if read:
        scanning.attach(consent, read, by=by)
    return consent


def may_correct(consent: Consent) -> bool:
    return consent.is_live and consent.state in _CORRECTABLE and not hasattr(consent, "correction")


def why_not_correct(consent: Consent) -> Phrase | None:
    return None if may_correct(consent) else TOO_LATE


@transaction.atomic
def correct_consent(
    *,
    consent: Consent,
    scan: File[Any] | None = None,
    new_form: bool = False,
    by: Actor,
    **changes: Any,
) -> Consent:
    """Replace a consent. What is not given is kept, and so is the scan unless `new_form`."""
    review.lock_against_checkers(consent)
    conflict_if(why_not_correct(consent))
    note = Phrase("A corrected consent replaces this one.")
    if consent.state == State.REJECTED:
        Consent.objects.filter(pk=consent.pk).update(needs_maker=False)
        audit.record(consent, Verb.NOTED, by=by, note=note)
    else:
        review.cancel(consent, note=note, by=by)
    values = {name: getattr(consent, name) for name in _ENTERED} | changes
    values["id_number"] = changes.get("id_number") or consent.id_number
    if not (scan or new_form) and consent.kind == values["kind"] == Kind.PAPER:
        scan = scanning.scan_of(consent)
        values["turn"] = (consent.turn + changes.get("turn", 0)) % 360
    return enter_consent(**values, scan=scan, replaces=consent, by=by)


@transaction.atomic
def take_package(*, name: str, content: bytes, reference: str = "", by: Actor) -> Consent:
    """A package that another system made. It is checked like any other, and gets a new name."""
    contents = packages.verify(
        content,
        bank_code=current_bank().code,
        largest_image=selectors.current_policy().largest_image,
        to_repack=True,
    )
    if not (contents.records and contents.document):
        contents.require_sound()
    take = _take_electronic if contents.is_electronic else _take_paper
    return take(contents, scanning.Upload(name, content), reference, by)


def take_envelope(*, envelope: bytes, reference: str = "", by: Actor) -> Consent:
    """An agreement that the bank's own channel wrote and had signed."""
    content = packages.write_electronic(envelope)
    return take_package(name="agreement.zip", content=content, reference=reference, by=by)


def receive_package(incoming: IncomingFile) -> Outcome:
    name = incoming.file.name
    consent = take_package(
        name=name,
        content=read_file(incoming.file),
        reference=names.stem_of(name) or "",
        by=_uploader_of(incoming),
    )
    return _entered(consent)


def receive_scan(incoming: IncomingFile) -> Outcome:
    """A scan of a printed form finds its own draft, by the QR code."""
    read = scanning.read_image(incoming.file.name, read_file(incoming.file))
    if (draft := read.draft) is None:
        raise RefusedError(
            Phrase("No QR code of this bank's forms was found. Upload it on its consent's page.")
        )
    consent = selectors.lineage_of(draft)[-1]
    scanning.attach(consent, read, by=_uploader_of(incoming))
    return _entered(consent)


def _entered(consent: Consent) -> Outcome:
    return Outcome(Phrase("Entered as consent %(id)s.", id=consent.pk), consent.warnings)


def _uploader_of(incoming: IncomingFile) -> Actor:
    """Whoever handed it in last. They count as its maker, and so cannot approve it."""
    handed_in: Event | None = (
        history_of(incoming).filter(actor_id__isnull=False).exclude(verb=Verb.DOWNLOADED).last()
    )
    actor = handed_in and handed_in.actor_id and actor_with_id(handed_in.actor_id)
    if not actor or not actor.may(Permission.CONSENTS_PREPARE):
        raise RefusedError(Phrase("Whoever uploaded this may no longer prepare consents."))
    return actor


def _take_electronic(
    contents: packages.Contents, original: scanning.Upload, reference: str, by: Actor
) -> Consent:
    (terms,) = contents.records
    problems = [*contents.problems, *_serial_faults(terms.serial)]
    with _together_with(problems):
        signed = sending.verified_signature(terms, contents.document)
    _refuse_errors(problems)
    consent = _create(terms, Kind.ELECTRONIC, reference=reference, by=by)
    signing.attach(consent, signed, original, warnings=problems, by=by)
    return consent


def _take_paper(
    contents: packages.Contents, original: scanning.Upload, reference: str, by: Actor
) -> Consent:
    (terms,) = contents.records
    with _together_with(contents.problems):
        read = replace(scanning.read_image(packages.IMAGE, contents.document), original=original)
    _refuse_errors([*contents.problems, *read.problems_for(terms)])
    known = find_customer(terms.subject_id)
    terms = replace(
        terms, name=known.name[: documents.LONGEST_NAME] if known else mask(terms.subject_id)
    )
    consent = _create(terms, Kind.PAPER, reference=reference, by=by)
    scanning.attach(consent, read, by=by)
    return consent


@contextmanager
def _together_with(problems: list[Problem]) -> Iterator[None]:
    """A refusal in the block also reports the errors found before it, and none of them twice."""
    try:
        yield
    except UnsoundFileError as refusal:
        earlier = errors_in(problems)
        known = {(problem.code, problem.field) for problem in earlier}
        further = [found for found in refusal.problems if (found.code, found.field) not in known]
        raise UnsoundFileError([*earlier, *further]) from None


def _refuse_errors(problems: list[Problem]) -> None:
    if errors := errors_in(problems):
        raise UnsoundFileError(errors)


def _serial_faults(serial: str) -> Iterator[Problem]:
    if not documents.is_serial(serial):
        return  # The verifier has said so.
    lock_until_commit(f"consent-serial:{serial}")
    if Consent.objects.filter(serial=serial).exclude(state__in=VOID).exists():
        yield error("1001", "serial", Phrase("Another consent has this serial already."))


def _customer_in(terms: Terms, by: Actor) -> Customer:
    customer = customer_for(id_number=terms.subject_id, name=terms.name, by=by)
    # A ready-made paper package has no name, so its customer went by the masked number.
    if customer.name == mask(terms.subject_id) != terms.name:
        rename_customer(customer=customer, name=terms.name, by=by)
    return customer


def _create(
    terms: Terms, kind: str, *, reference: str, replaces: Consent | None = None, by: Actor
) -> Consent:
    if len(reference) > 40 or re.search(r"[\0-\x1f]", reference):
        reason = Phrase("A case number has at most 40 characters, on one line.")
        raise RefusedError(reason, field="reference")
    consent = Consent.objects.create(
        customer=_customer_in(terms, by),
        name=terms.name,
        kind=kind,
        business_type=terms.business_type,
        purposes=sorted(terms.purposes),
        start_date=terms.start_date,
        end_date=terms.end_date,
        branch_code=terms.branch_code,
        version=terms.version,
        serial=terms.serial,
        reference=reference,
        replaces=replaces,
        state=State.AWAITING_SCAN if kind == Kind.PAPER else State.AWAITING_SIGNATURE,
    )
    audit.record(consent, Verb.CREATED, by=by)
    return consent
