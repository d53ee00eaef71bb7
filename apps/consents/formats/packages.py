"""The .egov.ag1 package, and the one verifier that `inspect` and the portal both run."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from apps.consents.formats import documents, envelopes, names
from apps.consents.formats.codes import error, warning
from apps.consents.formats.paper import images
from apps.consents.formats.terms import Terms
from apps.files.archives import Archive, is_litter, write_archive
from apps.files.problems import Problem, UnsoundFileError
from apps.files.reading import Format, Reading
from apps.taiwan.language import InvalidValueError, Phrase

DESCRIPTION, IMAGE, AGREEMENT = "description.json", "image.jpeg", "agreement.json"
MOST_MEMBERS = 20
LARGEST_PACKAGE = 40 << 20


@dataclass
class Contents(Reading[Terms]):
    """`document` is what the customer signed: the image, or the envelope."""

    is_electronic: bool = False
    document: bytes = b""


def write_paper(terms: Terms, image: bytes, *, issued_at: datetime) -> bytes:
    description = documents.write_description(terms, issued_at=issued_at)
    return write_archive({DESCRIPTION: description, IMAGE: image})


def write_electronic(envelope: bytes) -> bytes:
    return write_archive({AGREEMENT: envelope})


def verify_file(name: str, data: bytes) -> Contents:
    stem = names.stem_of(name)
    contents = verify(data, bank_code=stem and stem[:3])
    if contents.records and not contents.is_electronic:
        contents.problems += _form_problems(contents.document, contents.records[0])
    if not names.is_package_name(name):
        reason = Phrase("JCIC takes only names like 007112040500A.egov.ag1, in capitals.")
        contents.problems.append(warning("name", reason))
    return contents


def verify(
    data: bytes,
    *,
    bank_code: str | None,
    largest_image: int = images.LARGEST_IMAGE,
    to_repack: bool = False,
) -> Contents:
    """Everything that JCIC would refuse and that can be told from the package alone.

    What an operating system added does not count against a package that is `to_repack`.
    """
    try:
        if len(data) > LARGEST_PACKAGE:
            raise InvalidValueError(Phrase("The package is larger than 40 MB."))
        archive = Archive(io.BytesIO(data), most_members=MOST_MEMBERS)
        present = [name for name in archive.names if not (to_repack and is_litter(name))]
        members = {n: archive.read(n) for n in (DESCRIPTION, IMAGE, AGREEMENT) if n in present}
    except InvalidValueError as refusal:
        return Contents(problems=[error("9305", reason=refusal.reason)])
    contents = Contents(problems=list(_member_faults(present)))
    if list(members) == [AGREEMENT]:
        contents.is_electronic, contents.document = True, members[AGREEMENT]
        _add(contents, _read_agreement(contents.document, bank_code))
    if DESCRIPTION in members:
        _add(contents, documents.read_description(members[DESCRIPTION], bank_code=bank_code))
    if IMAGE in members:
        contents.document = members[IMAGE]
        contents.problems += images.image_problems(contents.document, largest=largest_image)
    return contents


def _form_problems(image: bytes, terms: Terms) -> list[Problem]:
    """With no bank to ask for its templates, only the form printed here can be read."""
    # Imported here because numpy and PDFium would slow `inspect` for every other kind of file.
    from apps.consents.formats.paper import examination, scans

    try:
        found = examination.as_printed_form(scans.page_in(image).convert("L"))
    except UnsoundFileError:
        return []  # What is wrong with the image has been said.
    if found is None:
        return []
    return [*examination.tick_problems(found.ticks, terms.purposes), *found.warnings]


def _add(contents: Contents, reading: Reading[Terms]) -> None:
    contents.records += reading.records
    contents.problems += reading.problems


def _member_faults(present: Sequence[str]) -> Iterator[Problem]:
    leaves = {name.rpartition("/")[2].lower() for name in present}
    is_paper = bool(leaves & {DESCRIPTION, IMAGE})
    expected = {DESCRIPTION: "9302", IMAGE: "9305"} if is_paper else {AGREEMENT: "9303"}
    for name, code in expected.items():
        if name not in present:
            reason = Phrase("%(name)s must be at the top of the zip, under that name.", name=name)
            yield error(code, reason=reason)
    if extra := [name for name in present if name not in expected]:
        reason = Phrase(
            "The package may hold only %(names)s. Further files found: %(n)s.",
            names=", ".join(expected),
            n=len(extra),
        )
        yield error("9301" if is_paper else "9304", reason=reason)


def _read_agreement(data: bytes, bank_code: str | None) -> Reading[Terms]:
    if envelopes.is_plain_json(data):
        reading = documents.read_agreement(data, bank_code=bank_code)
        reading.problems.append(warning("unsigned", Phrase("The agreement is not signed.")))
        return reading
    try:
        return documents.read_agreement(envelopes.open_envelope(data).content, bank_code=bank_code)
    except UnsoundFileError as refusal:
        return Reading(problems=refusal.problems)


def _recognises(data: bytes) -> bool:
    if not data.startswith(b"PK\x03\x04") or b"[Content_Types].xml" in data:
        return False
    lowered = data.lower()
    return any(member.encode() in lowered for member in (DESCRIPTION, IMAGE, AGREEMENT))


FORMAT = Format(
    kind="consent-package",
    title=Phrase("JCIC consent package"),
    recognises=_recognises,
    read=verify_file,
    labels={
        "subject_id": "身分證號或統編",
        "business_type": "業務類別",
        "purposes": "介接資料類別",
        "start_date": "授權起始日",
        "end_date": "授權結束日",
        "branch_code": "機構代碼",
        "version": "同意書版本",
        "name": "立書人",
        "serial": "序號",
    },
    personal=frozenset({"subject_id", "name"}),
)
