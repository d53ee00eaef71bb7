"""The certificates of authorities, and the lists of what they have revoked."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm

from apps.taiwan.language import InvalidValueError, Phrase

_DAMAGE = (
    ValueError,
    TypeError,
    UnsupportedAlgorithm,
    x509.InvalidVersion,
    x509.DuplicateExtension,
)


@dataclass(frozen=True)
class Revocations:
    issued_at: datetime
    next_at: datetime
    serials: list[int]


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
    except _DAMAGE:
        raise InvalidValueError(Phrase("Give a revocation list, as PEM or DER.")) from None
    if not is_theirs:
        raise InvalidValueError(Phrase("This authority did not sign the revocation list."))
    if is_partial or crl.next_update_utc is None:
        raise InvalidValueError(Phrase("Give the complete list, with its next update time."))
    return Revocations(crl.last_update_utc, crl.next_update_utc, serials)


def _narrows(extension: x509.Extension[Any]) -> bool:
    partial_kinds = (x509.DeltaCRLIndicator, x509.IssuingDistributionPoint)
    return extension.critical or isinstance(extension.value, partial_kinds)
