"""Paper consents: the form to print, and its scan."""

import io
import logging
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from PIL import Image

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.workflow import TOO_LATE
from apps.consents import ocr, selectors
from apps.consents.formats import packages
from apps.consents.formats.codes import error, warning
from apps.consents.formats.paper import examination, printing, scans, transcripts
from apps.consents.formats.paper.boxes import Box
from apps.consents.formats.terms import Terms
from apps.consents.models import Consent, FormTemplate, State
from apps.consents.services import review, states
from apps.files.problems import Problem, UnsoundFileError, errors_in
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import conflict_if
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport.storage import read_file, store_file

logger = logging.getLogger(__name__)


class Upload(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class Scan:
    original: Upload
    jpeg: bytes
    found: examination.Examination
    turn: int

    @property
    def draft(self) -> Consent | None:
        """The consent that this form was printed for."""
        draft_id = self.found.draft_id
        return selectors.all_consents().filter(pk=draft_id).first() if draft_id else None

    def problems_for(self, terms: Terms) -> list[Problem]:
        ticks = examination.tick_problems(self.found.ticks, terms.purposes)
        return [*self._origin_problems(terms), *ticks, *self.found.warnings]

    def _origin_problems(self, terms: Terms) -> list[Problem]:
        if self.found.draft_id is None:
            return []
        if (draft := self.draft) is None:
            return [warning("form", Phrase("The form's QR code names no consent of this bank."))]
        if _as_printed(draft.terms) == _as_printed(terms):
            return []
        reason = Phrase("This form was printed for another customer, business or period.")
        return [error("2002", "scan", reason)]


def why_not_scan(consent: Consent) -> Phrase | None:
    return None if consent.state == State.AWAITING_SCAN else TOO_LATE


def print_form(*, consent: Consent, by: Actor) -> bytes:
    by.require(Permission.REVEAL)
    conflict_if(why_not_scan(consent))
    audit.record(consent, Verb.DOWNLOADED, by=by, note=Phrase("The form was printed."))
    return printing.print_form(consent.terms, draft_id=consent.pk, bank_name=current_bank().name)


def read_scan(scan: File[Any], *, turn: int = 0) -> Scan:
    scan.seek(0)
    return read_image(str(scan.name), scan.read(scans.LARGEST_SCAN + 1), turn=turn)


def read_image(name: str, content: bytes, *, turn: int = 0) -> Scan:
    """`turn` is in degrees clockwise, for a page whose form does not say which way is up."""
    page = examination.turned(scans.page_in(content), -turn)
    found = examination.examine(page, _known_forms())
    upright = examination.turned(page, found.turn)
    jpeg = scans.as_jpeg(upright, largest=selectors.current_policy().largest_image)
    return Scan(Upload(name, content), jpeg, found, turn)


def scan_of(consent: Consent) -> File[Any] | None:
    """What was handed in, or the image out of it if that was a whole package."""
    if consent.original is None or consent.document is None:
        return None
    content = read_file(consent.original)
    if packages.FORMAT.recognises(content):
        return ContentFile(packages.verify(content, bank_code=None).document, packages.IMAGE)
    return ContentFile(content, consent.original.name)


def add_scan(*, consent: Consent, scan: File[Any], turn: int = 0, by: Actor) -> None:
    attach(consent, read_scan(scan, turn=turn), by=by)


@transaction.atomic
def attach(consent: Consent, scan: Scan, *, by: Actor) -> None:
    states.lock(consent)
    conflict_if(why_not_scan(consent))
    problems = scan.problems_for(consent.terms)
    if errors := errors_in(problems):
        raise UnsoundFileError(errors)
    problems += review.warnings_about(consent, scan.jpeg)
    ticks = scan.found.ticks
    consent.turn, consent.boxes_agree = scan.turn, ticks is not None and None not in ticks.values()
    consent.save(update_fields=["turn", "boxes_agree"])
    review.submit(
        consent,
        original=store_file(*scan.original),
        document=store_file(packages.IMAGE, scan.jpeg),
        warnings=problems,
        by=by,
    )


def read_with_ocr(consent: Consent) -> None:
    if consent.document is None:
        return
    try:
        lines = ocr.read_lines(read_file(consent.document))
    except Exception:  # It is only advice, so one scan must not hold up those behind it.
        logger.exception("OCR failed on consent %s", consent.pk)
        doubts = [warning("ocr", Phrase("OCR could not read this scan."))]
    else:
        doubts = list(transcripts.doubts_about(consent.terms, lines))
    Consent.objects.filter(pk=consent.pk).update(ocr_doubts=doubts)


def _as_printed(terms: Terms) -> tuple[object, ...]:
    return terms.subject_id, terms.business_type, terms.start_date, terms.end_date


def _known_forms() -> list[examination.KnownForm]:
    return [
        examination.KnownForm(
            Image.open(io.BytesIO(read_file(template.blank))),
            {letter: Box(**box) for letter, box in sorted(template.boxes.items())},
        )
        for template in FormTemplate.objects.filter(is_active=True).select_related("blank")
    ]
