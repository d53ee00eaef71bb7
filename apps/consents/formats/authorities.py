"""The certificates of authorities, and the lists of what they have revoked."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from asn1crypto import crl as asn1_crl
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm

from apps.taiwan.language import InvalidValueError, Phrase

_DAMAGE = (
    ValueError,
    TypeError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
)


@dataclass(frozen=True)
class Scope:
    """Which certificates a list speaks for, by its issuing distribution point (RFC 5280, 6.3.3).

    A complete list and one part of a partitioned list look alike. Only a certificate, which names
    the lists that it would be on, tells them apart.
    """

    points: Sequence[str] = ()
    holders: bool = True
    authorities: bool = True

    def covers(self, certificate: asn1.Certificate) -> bool:
        if not (self.authorities if certificate.ca else self.holders):
            return False
        named = [
            name
            for point in certificate.crl_distribution_points_value or ()
            for name in _names_of(point["distribution_point"])
        ]
        return not (self.points and named) or not set(named).isdisjoint(self.points)


EVERYTHING = Scope()


@dataclass(frozen=True)
class Revocations:
    issued_at: datetime
    next_at: datetime
    serials: list[int]
    scope: Scope = EVERYTHING


def read_authority(data: bytes) -> x509.Certificate:
    try:
        is_pem = b"-----BEGIN" in data
        (certificate,) = (
            x509.load_pem_x509_certificates(data)
            if is_pem
            else [x509.load_der_x509_certificate(data)]
        )
        constraints = certificate.extensions.get_extension_for_class(x509.BasicConstraints)
        if constraints.value.ca and certificate.subject.rfc4514_string():
            return certificate
    except (*_DAMAGE, x509.ExtensionNotFound):
        pass
    raise InvalidValueError(Phrase("Give one certificate of an authority, as PEM or DER."))


def read_revocations(data: bytes, *, authority: bytes) -> Revocations:
    """A complete list that this authority signed. A partial one would pass revoked signers."""
    issuer = x509.load_der_x509_certificate(authority)
    key: Any = issuer.public_key()
    try:
        crl = (x509.load_der_x509_crl if data[:1] == b"\x30" else x509.load_pem_x509_crl)(data)
        is_theirs = crl.issuer == issuer.subject and crl.is_signature_valid(key)
        is_partial = any(_narrows(extension) for extension in crl.extensions)
        serials = [entry.serial_number for entry in crl]
        scope = _scope_of(crl)
    except _DAMAGE:
        raise InvalidValueError(Phrase("Give a revocation list, as PEM or DER.")) from None
    if not is_theirs:
        raise InvalidValueError(Phrase("This authority did not sign the revocation list."))
    if is_partial or crl.next_update_utc is None:
        raise InvalidValueError(Phrase("Give the complete list, with its next update time."))
    return Revocations(crl.last_update_utc, crl.next_update_utc, serials, scope)


def issuers_above(
    certificates: Sequence[asn1.Certificate], *, among: Sequence[asn1.Certificate]
) -> list[asn1.Certificate]:
    """Who issued these, and who issued those. It goes by key, as a renewed root keeps its name."""
    issuers = [a for a in among if any(_may_have_issued(a, issued) for issued in certificates)]
    others = [a for a in among if all(a is not issuer for issuer in issuers)]
    return [*issuers, *issuers_above(issuers, among=others)] if issuers else []


def is_same_authority(one: asn1.Certificate, other: asn1.Certificate) -> bool:
    return bool(one.subject == other.subject and one.public_key.dump() == other.public_key.dump())


def roots_among(authorities: Sequence[asn1.Certificate]) -> list[asn1.Certificate]:
    """One that is under another of them is no root, so that its own revocation counts.

    That includes a root's new key as certified by its old one, though both have the same name.
    """
    return [
        authority
        for authority in authorities
        if _may_have_issued(authority, authority)
        or not any(_may_have_issued(other, authority) for other in authorities)
    ]


def _may_have_issued(authority: asn1.Certificate, issued: asn1.Certificate) -> bool:
    if issued.issuer.hashable != authority.subject.hashable:
        return False
    try:
        if ("rsa" in issued.signature_algo) != ("rsa" in authority.public_key.algorithm):
            return False
        child, parent = (x509.load_der_x509_certificate(c.dump()) for c in (issued, authority))
        child.verify_directly_issued_by(parent)
    except InvalidSignature:
        return False
    except _DAMAGE:
        pass  # An algorithm that cannot be tried here is left for the validator to judge.
    return True


def _narrows(extension: x509.Extension[Any]) -> bool:
    value = extension.value
    if isinstance(value, x509.IssuingDistributionPoint):
        is_of_others = value.indirect_crl or value.only_contains_attribute_certs
        return bool(is_of_others or value.only_some_reasons or value.relative_name)
    return extension.critical or isinstance(value, x509.DeltaCRLIndicator)


def _scope_of(crl: x509.CertificateRevocationList) -> Scope:
    try:
        point = crl.extensions.get_extension_for_class(x509.IssuingDistributionPoint).value
    except x509.ExtensionNotFound:
        return EVERYTHING
    place = asn1_crl.IssuingDistributionPoint.load(point.public_bytes())["distribution_point"]
    return Scope(
        _names_of(place),
        holders=not point.only_contains_ca_certs,
        authorities=not point.only_contains_user_certs,
    )


def _names_of(place: Any) -> list[str]:
    if not isinstance(place, asn1.DistributionPointName):
        return []
    if place.name != "full_name":
        return [place.dump().hex()]  # Relative to its issuer, so it equals no list's name.
    return [
        name.chosen.hashable if name.name == "directory_name" else str(name.native)
        for name in place.chosen
    ]
