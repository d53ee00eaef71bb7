"""A customer at the counter: they tick and sign the form, and a clerk scans it."""

from collections.abc import Iterable
from random import Random

from django.core.files.base import ContentFile
from PIL import Image, ImageDraw

from apps.consents.formats.paper import printing, scans
from apps.consents.formats.paper.boxes import Box
from apps.consents.formats.paper.images import DPI
from apps.consents.models import Consent
from apps.consents.services import scanning, signing
from apps.sandbox.jcic import authority, copier
from apps.sandbox.site import Site
from apps.taiwan.identifiers import is_valid
from apps.tenancy.actors import Actor

_PER_MILLIMETRE = DPI / 25.4
_TICK = ((-0.33, 0), (-0.08, 0.3), (0.5, -0.5))
_LARGE_TICK = ((-0.9, 0.2), (0.2, 0.8), (1.1, -0.3))
_INK = 40


def fictional_id_number(number: int) -> str:
    return next(filter(is_valid, (f"Z1{number:07d}{check}" for check in range(10))))


def tick(page: Image.Image, boxes: Iterable[Box]) -> None:
    for box in boxes:
        _draw(page, [(box.x + x * box.side, box.y + y * box.side) for x, y in _TICK])


def tick_largely(page: Image.Image, boxes: Iterable[Box]) -> None:
    """Round the box's corner, and never through it."""
    for box in boxes:
        _draw(page, [(box.x + x * box.side, box.y + y * box.side) for x, y in _LARGE_TICK])


def ring(page: Image.Image, boxes: Iterable[Box]) -> None:
    for box in boxes:
        centre = (box.x * _PER_MILLIMETRE, box.y * _PER_MILLIMETRE)
        ImageDraw.Draw(page).circle(centre, 0.8 * box.side * _PER_MILLIMETRE, outline=_INK, width=6)


MARKS = {"tick": tick, "large-tick": tick_largely, "ring": ring}


def sign(page: Image.Image, name: str) -> None:
    hand = Random(name)  # noqa: S311 - a scribble
    _draw(page, [(35 + 3 * n + hand.uniform(-4, 4), hand.uniform(237, 251)) for n in range(20)])


def signed_form(
    consent: Consent, *, mark: str = "tick", setting: str = "plain", by: Actor
) -> ContentFile[bytes]:
    page = scans.page_in(scanning.print_form(consent=consent, by=by)).convert("L")
    MARKS[mark](page, (printing.BOXES[letter] for letter in consent.purposes))
    sign(page, consent.name)
    chosen = copier.SETTINGS[setting]
    return ContentFile(chosen.save(page), f"示範同意書.{chosen.suffix}")


def sign_by_card(site: Site, consent: Consent, *, by: Actor) -> None:
    agreement = signing.offer_agreement(consent=consent, source_ip="192.0.2.1", by=by)
    envelope = authority.sign(site, agreement, name=consent.name, id_number=consent.id_number)
    signing.add_signature(consent=consent, envelope=envelope, by=by)


def _draw(page: Image.Image, points: list[tuple[float, float]]) -> None:
    line = [(x * _PER_MILLIMETRE, y * _PER_MILLIMETRE) for x, y in points]
    ImageDraw.Draw(page).line(line, _INK, width=6, joint="curve")
