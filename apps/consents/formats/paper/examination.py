"""What can be told from a scan: which way is up, which form it is, and what is ticked."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from uuid import UUID

from PIL import Image

from apps.consents.formats.codes import error, warning
from apps.consents.formats.paper import alignment, pdfs, printing
from apps.consents.formats.paper.boxes import Box, is_ticked, is_written_in
from apps.consents.formats.paper.ink import quality_warnings, skew_of
from apps.files.problems import Problem
from apps.taiwan.language import Phrase

_LEAST_LIKENESS = 0.6


@dataclass(frozen=True)
class KnownForm:
    """A bank's own form: a straight blank page at 150 dpi, and where its boxes are."""

    blank: Image.Image
    boxes: Mapping[str, Box]


@dataclass(frozen=True)
class Examination:
    """`ticks` is None for an unknown form. A box that cannot be read is None in it."""

    turn: int
    ticks: Mapping[str, bool | None] | None = None
    draft_id: UUID | None = None
    warnings: Sequence[Problem] = ()


def examine(page: Image.Image, forms: Sequence[KnownForm]) -> Examination:
    """`turn` is how far anticlockwise the page must be turned to be upright."""
    grey = page.convert("L")
    small = grey.reduce(2)
    found = as_printed_form(grey) or _as_a_known_form(small, forms)
    warnings = [*found.warnings, *quality_warnings(grey, skew=skew_of(turned(small, found.turn)))]
    if found.turn and not (found.ticks or found.draft_id):
        reason = Phrase("The page lay on its side and was turned. Check that it is upright.")
        warnings.append(warning("turned", reason))
    return replace(found, warnings=warnings)


def as_printed_form(grey: Image.Image) -> Examination | None:
    """None unless the page has the QR code of a form that was printed here."""
    small = grey.reduce(2)
    if not (code := alignment.printed_code(small) or alignment.printed_code(grey)):
        return None
    draft_id, turn = code
    if (aligned := alignment.by_corner_marks(turned(small, turn))) is None:
        return Examination(turn, None, draft_id)
    warnings = []
    if not is_written_in(aligned, printing.SIGNATURE):
        warnings.append(warning("unsigned", Phrase("The signature box looks empty.")))
    return Examination(
        turn, _ticks(aligned, printing.BOXES, _blank_printed_form()), draft_id, warnings
    )


def turned(page: Image.Image, degrees: int) -> Image.Image:
    return page.rotate(degrees, expand=True) if degrees else page


def tick_problems(
    ticks: Mapping[str, bool | None] | None, purposes: Collection[str]
) -> Iterator[Problem]:
    if ticks is None:
        reason = Phrase("The form was not recognised, so its tick boxes were not checked.")
        yield warning("not_checked", reason)
        return
    for letter, ticked in ticks.items():
        if ticked is None:
            reason = Phrase("Box %(box)s could not be read. Check it by eye.", box=letter)
            yield warning("not_checked", reason)
        elif ticked and letter not in purposes:
            reason = Phrase("Box %(box)s is ticked on the form, but was not entered.", box=letter)
            yield error("1014", "purposes", reason)
        elif not ticked and letter in purposes:
            reason = Phrase("Box %(box)s was entered, but is not ticked on the form.", box=letter)
            yield error("1014", "purposes", reason)


def _as_a_known_form(page: Image.Image, forms: Sequence[KnownForm]) -> Examination:
    turns = (90, 270) if page.width > page.height else (0, 180)
    found, to_beat = Examination(turns[0]), _LEAST_LIKENESS
    for turn in turns if forms else ():
        straight = alignment.straightened(turned(page, turn))
        for form in forms:
            likeness, aligned = alignment.by_likeness(straight, form.blank)
            if likeness > to_beat:
                ticks = _ticks(aligned, form.boxes, form.blank)
                found, to_beat = Examination(turn, ticks), likeness
        if found.ticks:
            break
    return found


def _ticks(
    page: Image.Image, boxes: Mapping[str, Box], blank: Image.Image
) -> dict[str, bool | None]:
    ticks = {}
    for letter, box in boxes.items():
        others = [other for other in boxes.values() if other != box]
        ticks[letter] = is_ticked(page, box, blank, others)
    return ticks


@cache
def _blank_printed_form() -> Image.Image:
    return pdfs.first_page(printing.print_boxes(), dpi=150)
