"""An agreement inside its signature: an attached CMS envelope, as DER or Base64."""

import asyncio
import base64
import logging
import re
import warnings
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from asn1crypto import cms, core, x509

from apps.consents.formats.authorities import issuers_above, roots_among
from apps.consents.formats.codes import error
from apps.files.problems import UnsoundFileError
from apps.files.text import marked_encoding
from apps.taiwan.language import Phrase

LARGEST_ENVELOPE = 256 << 10
# It logs why a certificate failed, with the holder's name.
logging.getLogger("pyhanko").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Envelope:
    """A signature that matches its content. `chain` runs from a trust anchor to the signer.

    The chain is empty if no anchor vouches for the signer. `data` is the envelope as it came.
    """

    data: bytes
    content: bytes
    signer: x509.Certificate
    chain: list[x509.Certificate]


def is_plain_json(data: bytes) -> bool:
    text = data[:200].decode(marked_encoding(data) or "latin-1", "replace")
    return text.lstrip().startswith("{")


def open_envelope(
    data: bytes, *, authorities: list[x509.Certificate] | None = None, at: datetime | None = None
) -> Envelope:
    """Raises `UnsoundFileError` unless the content is what was signed. Nothing is fetched."""
    if is_plain_json(data):
        raise refusal(Phrase("The agreement is not signed."))
    try:
        info = cms.ContentInfo.load(_as_der(data), strict=True)
        if info["content_type"].native == "enveloped_data":
            reason = Phrase("The envelope is encrypted. It must be signed only.")
            raise UnsoundFileError([error("0123", "envelope", reason)])
        content = info["content"]["encap_content_info"]["content"]
        if isinstance(content, core.Void):
            raise refusal(Phrase("The signature is detached. The envelope must hold the JSON."))
        status = _validate(info["content"], authorities or [], at)
        for part in ("subject", "issuer", "validity"):
            _parsed = status.signing_cert["tbs_certificate"][part].native
    except UnsoundFileError:
        raise
    except Exception:  # ASN.1 is parsed lazily, and damage shows as any kind of error.
        raise refusal(Phrase("This is not a CMS envelope with one signature.")) from None
    if not (status.intact and status.valid):
        raise refusal(Phrase("The content was changed after it was signed."))
    chain = list(status.validation_path.iter_certs(include_root=True)) if status.trusted else []
    return Envelope(data, bytes(content), status.signing_cert, chain)


def refusal(reason: Phrase) -> UnsoundFileError:
    return UnsoundFileError([error("0122", "envelope", reason)])


def _as_der(data: bytes) -> bytes:
    if len(data) > LARGEST_ENVELOPE:
        raise refusal(Phrase("The envelope is larger than 256 KB."))
    if data.startswith(b"\x30"):
        return data
    bare = re.sub(rb"-----[A-Z0-9 ]+-----|\s|^\xef\xbb\xbf", b"", data)
    return base64.b64decode(bare, validate=True)


def _validate(signed: cms.SignedData, authorities: list[Any], at: datetime | None) -> Any:
    # Imported here because it takes half a second, which most runs of `inspect` can spare.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DSA is deprecated")
        from pyhanko.sign.validation.generic_cms import async_validate_cms_signature
        from pyhanko.sign.validation.settings import KeyUsageConstraints
        from pyhanko_certvalidator import ValidationContext

    # The validator tells certificates apart by issuer and serial, which namesakes may share.
    enclosed = [each.chosen for each in signed["certificates"] if each.name == "certificate"]
    authorities = issuers_above(enclosed, among=authorities)
    roots = roots_among(authorities)
    context = ValidationContext(trust_roots=roots, other_certs=authorities, moment=at)
    usage = KeyUsageConstraints(key_usage={"digital_signature"})
    return asyncio.run(
        async_validate_cms_signature(signed, validation_context=context, key_usage_settings=usage)
    )
