"""Electronic consents: the link, the text to sign, and the signature."""

import secrets
from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.workflow import TOO_LATE
from apps.consents import selectors
from apps.consents.formats import documents, envelopes, packages, statements
from apps.consents.formats.signatures import common_name
from apps.consents.models import Consent, State
from apps.consents.services import review, sending, states
from apps.consents.services.scanning import Upload
from apps.files.problems import Problem
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor, digest_of
from apps.tenancy.refusals import ConflictError, conflict_if
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport.storage import store_file


def why_not_sign(consent: Consent) -> Phrase | None:
    return None if consent.state == State.AWAITING_SIGNATURE else TOO_LATE


@transaction.atomic
def issue_link(*, consent: Consent, by: Actor) -> str:
    """A new link ends the one before. Only its hash is kept, so it can be shown only now."""
    by.require(Permission.REVEAL)  # Whoever holds the link can read the whole ID number.
    states.lock(consent)
    conflict_if(why_not_sign(consent))
    token = f"{consent.bank_id.hex}.{secrets.token_urlsafe(32)}"
    life = timedelta(hours=selectors.current_policy().link_hours)
    consent.link_digest, consent.link_expires_at = digest_of(token), timezone.now() + life
    consent.save(update_fields=["link_digest", "link_expires_at"])
    audit.record(consent, Verb.NOTED, by=by, note=Phrase("A signing link was issued."))
    # A browser never sends what follows the #, so the token is in nobody's access log.
    return f"{settings.PUBLIC_URL}{reverse('consents:sign')}#{token}"


def bank_named_by(token: str) -> UUID | None:
    try:
        return UUID(token.partition(".")[0])
    except ValueError:
        return None


def consent_behind(token: str) -> Consent | None:
    usable = Consent.objects.filter(link_expires_at__gt=timezone.now()).exclude(link_digest="")
    return usable.filter(link_digest=digest_of(token)).select_related("customer").first()


@transaction.atomic
def offer_agreement(*, consent: Consent, source_ip: str = "", by: Actor) -> bytes:
    """The bytes to sign. Only a signature over the latest that were offered is taken."""
    by.require(Permission.REVEAL)
    states.lock(consent)
    conflict_if(why_not_sign(consent))
    agreement = documents.write_agreement(
        consent.terms, bank_name=current_bank().name, issued_at=timezone.now(), source_ip=source_ip
    )
    if by is not SYSTEM:
        audit.record(consent, Verb.DOWNLOADED, by=by, note=Phrase.verbatim(packages.AGREEMENT))
    elif not consent.agreement:
        audit.record(consent, Verb.NOTED, by=by, note=Phrase("The signing link was opened."))
    consent.agreement = agreement.decode()
    consent.save(update_fields=["agreement"])
    return agreement


@transaction.atomic
def add_signature(*, consent: Consent, envelope: bytes, by: Actor) -> None:
    states.lock(consent)
    conflict_if(why_not_sign(consent))
    if not consent.agreement:
        raise ConflictError(Phrase("Fetch the agreement first, and have exactly that signed."))
    signed = sending.verified_signature(consent.terms, envelope)
    if signed.content != consent.agreement.encode():
        raise envelopes.refusal(Phrase("What was signed is not the agreement last shown."))
    attach(consent, signed, Upload(packages.AGREEMENT, envelope), by=by)


def attach(
    consent: Consent,
    signed: envelopes.Envelope,
    original: Upload,
    *,
    warnings: Sequence[Problem] = (),
    by: Actor,
) -> None:
    signer, statement = signed.signer, documents.statement_in(signed.content)
    note = Phrase(
        "Signature verified: certificate %(serial)s of %(issuer)s.",
        serial=f"{signer.serial_number:X}",
        issuer=common_name(signer.issuer),
    )
    audit.record(consent, Verb.NOTED, by=by, note=note)
    review.submit(
        consent,
        warnings=[
            *warnings,
            *statements.bank_warnings(statement, bank_name=current_bank().name),
            *review.warnings_about(consent, signed.data),
        ],
        original=store_file(*original),
        document=store_file(packages.AGREEMENT, signed.data),
        by=by,
    )
