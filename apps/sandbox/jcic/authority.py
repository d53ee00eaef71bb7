"""A certificate authority for tests, and the software that stands in for its cards."""

import base64
from datetime import UTC, datetime, timedelta
from enum import StrEnum

from asn1crypto import core
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from cryptography.x509.oid import ExtensionOID

from apps.consents.formats.signatures import BUSINESS_NUMBER, LAST_FOUR_DIGITS, Anchor
from apps.sandbox.site import Site

_NAME = x509.Name.from_rfc4514_string("CN=沙盒測試憑證管理中心,C=TW")
_REVOKED_SERIAL = 0xBAD
_LIST_NAME = [x509.UniformResourceIdentifier("http://sandbox.invalid/complete.crl")]
_YEAR = timedelta(days=365)
_USAGES = (
    *("digital_signature", "content_commitment", "key_encipherment", "data_encipherment"),
    *("key_agreement", "key_cert_sign", "crl_sign", "encipher_only", "decipher_only"),
)


class Card(StrEnum):
    """Which card is in the reader, by its PIN."""

    GOOD = "123456"
    EXPIRED = "111111"
    REVOKED = "222222"
    SOMEONE_ELSES = "333333"
    UNDER_THE_RENEWED_ROOT = "444444"
    WITH_SYMBOLS = 'a+&%41"\\'


def certificate(site: Site, *, renewed: bool = False) -> bytes:
    """The renewed root has the same name as the first, and another key."""
    return _identity(site, renewed)[1].public_bytes(Encoding.DER)


def as_anchor(site: Site, *, renewed: bool = False) -> Anchor:
    root = certificate(site, renewed=renewed)
    return Anchor(root, datetime.now(UTC) + _YEAR, _REVOKED_SERIAL.__eq__)


def revocation_list(site: Site, *, renewed: bool = False) -> bytes:
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    revoked = x509.RevokedCertificateBuilder(_REVOKED_SERIAL, today - _YEAR).build()
    point = x509.IssuingDistributionPoint(_LIST_NAME, None, False, False, None, False, False)
    crl = x509.CertificateRevocationListBuilder(
        _NAME, today, today + timedelta(days=7), [], [revoked]
    ).add_extension(point, critical=True)
    return crl.sign(_identity(site, renewed)[0], hashes.SHA256()).public_bytes(Encoding.DER)


def sign(site: Site, content: bytes, *, name: str, id_number: str, card: Card = Card.GOOD) -> bytes:
    """An attached CMS envelope in Base64, by a card made for this person on the spot."""
    if card is Card.SOMEONE_ELSES:
        name, id_number = "示範他人", "Z100000002"
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    ends = now - timedelta(days=1) if card is Card.EXPIRED else now + _YEAR
    serial = _REVOKED_SERIAL if card is Card.REVOKED else x509.random_serial_number()
    name = name.replace("．", "‧")  # A card need not have the dot that a clerk types.
    listed_at = x509.CRLDistributionPoints([x509.DistributionPoint(_LIST_NAME, None, None, None)])
    holder = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name, _validate=False)])
    issued = (
        x509.CertificateBuilder(_NAME, holder, key.public_key(), serial, now - _YEAR, ends)
        .add_extension(_usable_for("digital_signature"), critical=True)
        .add_extension(_holder_attributes(id_number), critical=False)
        .add_extension(listed_at, critical=False)
        .sign(_identity(site, card is Card.UNDER_THE_RENEWED_ROOT)[0], hashes.SHA256())
    )
    envelope = pkcs7.PKCS7SignatureBuilder(content).add_signer(issued, key, hashes.SHA256())
    return base64.b64encode(envelope.sign(Encoding.DER, [pkcs7.PKCS7Options.Binary]))


def _holder_attributes(id_number: str) -> x509.UnrecognizedExtension:
    is_company = id_number.isdigit()
    oid, value = (BUSINESS_NUMBER, id_number) if is_company else (LAST_FOUR_DIGITS, id_number[-4:])
    attributes = asn1.Attributes([{"type": oid, "values": [core.PrintableString(value)]}])
    extension = ExtensionOID.SUBJECT_DIRECTORY_ATTRIBUTES
    return x509.UnrecognizedExtension(extension, attributes.dump())


def _usable_for(*usages: str) -> x509.KeyUsage:
    return x509.KeyUsage(**{usage: usage in usages for usage in _USAGES})


def _identity(site: Site, renewed: bool) -> tuple[ec.EllipticCurvePrivateKey, x509.Certificate]:
    with site.state("jcic-renewed-authority" if renewed else "jcic-authority") as authority:
        if not authority:
            authority.update(_founded())
    key = ec.derive_private_key(authority["key"], ec.SECP256R1())
    return key, x509.load_pem_x509_certificate(authority["certificate"].encode())


def _founded() -> dict[str, object]:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    life = (now - 20 * _YEAR, now + 20 * _YEAR)
    root = (
        x509.CertificateBuilder(_NAME, _NAME, key.public_key(), x509.random_serial_number(), *life)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(_usable_for("key_cert_sign", "crl_sign"), critical=True)
        .sign(key, hashes.SHA256())
    )
    pem = root.public_bytes(Encoding.PEM).decode()
    return {"key": key.private_numbers().private_value, "certificate": pem}
