"""Whether a signature can be relied on: chain, revocation and signer. Any doubt is a refusal."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import pairwise

from asn1crypto import parser, x509

from apps.consents.formats.authorities import EVERYTHING, Scope, is_same_authority
from apps.consents.formats.codes import error
from apps.consents.formats.envelopes import Envelope, open_envelope
from apps.consents.formats.terms import Terms, is_same_name
from apps.files.problems import Problem, UnsoundFileError
from apps.taiwan.identifiers import IdKind, kind_of
from apps.taiwan.language import Phrase

# Attributes in the subjectDirectoryAttributes of Taiwan's government certificates.
LAST_FOUR_DIGITS = "2.16.886.1.100.2.51"
BUSINESS_NUMBER = "2.16.886.1.100.2.101"


@dataclass(frozen=True)
class Anchor:
    """An authority that the bank trusts. What it has revoked is known until `known_until`."""

    certificate: bytes
    known_until: datetime | None
    has_revoked: Callable[[int], bool]
    scope: Scope = EVERYTHING

    @cached_property
    def loaded(self) -> x509.Certificate:
        return x509.Certificate.load(self.certificate)


def verify_signature(
    data: bytes, *, terms: Terms, anchors: Sequence[Anchor], at: datetime
) -> Envelope:
    """Raises `UnsoundFileError` with every reason not to take this as the customer's signature."""
    current = [anchor.loaded for anchor in anchors if _is_current(anchor.loaded, at)]
    envelope = open_envelope(data, authorities=current, at=at)
    reasons = [*_trust_faults(envelope, anchors, at), *_identity_faults(envelope.signer, terms)]
    problems: list[Problem] = [error("0122", "envelope", reason) for reason in reasons]
    if problems:
        raise UnsoundFileError(problems)
    return envelope


def common_name(name: x509.Name) -> str:
    return str(name.native.get("common_name") or name.human_friendly)


def _is_current(certificate: x509.Certificate, at: datetime) -> bool:
    return bool(certificate.not_valid_before <= at <= certificate.not_valid_after)


def _trust_faults(envelope: Envelope, anchors: Sequence[Anchor], at: datetime) -> Iterator[Phrase]:
    if not _is_current(envelope.signer, at):
        yield Phrase("The certificate has expired, or is not valid yet.")
    elif len(envelope.chain) < 2:
        yield Phrase(
            "The certificate is not for signing, uses a weak algorithm, or does not come from an "
            "authority that the bank trusts."
        )
    for issuer, issued in pairwise(envelope.chain):
        # An authority that was certified twice is one authority, whichever entry has its list.
        twins = [a for a in anchors if is_same_authority(issuer, a.loaded)]
        informed = [a for a in twins if a.known_until and at <= a.known_until]
        if not informed:
            yield Phrase(
                "There is no current revocation list of %(authority)s. A bank admin must load one.",
                authority=common_name(issuer.subject),
            )
        elif any(anchor.has_revoked(issued.serial_number) for anchor in informed):
            yield Phrase("The certificate has been revoked.")
        elif not any(anchor.scope.covers(issued) for anchor in informed):
            yield Phrase(
                "The revocation list of %(authority)s does not cover this certificate. A bank "
                "admin must load the complete one.",
                authority=common_name(issuer.subject),
            )


def _identity_faults(signer: x509.Certificate, terms: Terms) -> Iterator[Phrase]:
    if kind_of(terms.subject_id) is IdKind.BUSINESS:
        is_theirs = _attribute(signer, BUSINESS_NUMBER) == terms.subject_id
    else:
        name = str(signer.subject.native.get("common_name", ""))
        digits = _attribute(signer, LAST_FOUR_DIGITS)
        is_theirs = is_same_name(name, terms.name) and digits == terms.subject_id[-4:]
    if not is_theirs:
        yield Phrase("The certificate does not show the customer's name and number.")


def _attribute(certificate: x509.Certificate, oid: str) -> str | None:
    with suppress(ValueError, TypeError, IndexError):
        for attribute in certificate.subject_directory_attributes_value or ():
            if attribute["type"].dotted == oid:
                return str(parser.parse(attribute["values"][0].dump())[4].decode("ascii"))
    return None
