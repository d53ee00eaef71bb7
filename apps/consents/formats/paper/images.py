"""image.jpeg as JCIC wants it: an A4 page at 300 dpi, in full colour or grey."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import ExifTags, Image

from apps.consents.formats.codes import error, warning
from apps.files.problems import Problem, UnsoundFileError
from apps.taiwan.language import Phrase

DPI = 300
A4_PIXELS = (2480, 3508)
# Scanners trim a few millimetres, and 118 dots a centimetre is 299.72 dpi.
TOLERANCE = 0.04
LARGEST_IMAGE = 5 << 20
MOST_PIXELS = 64_000_000
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, KeyError, struct.error)


def image_problems(data: bytes, *, largest: int) -> list[Problem]:
    problems = []
    if len(data) > largest:
        problems.append(too_large(len(data), largest))
    try:
        with opened(data, ("JPEG",)) as image:
            problems += _faults(image)
            image.draft(None, (1, 1))
            image.load()  # Only decoding shows that a JPEG was cut short.
    except UnsoundFileError as refusal:
        problems += refusal.problems
    return problems


@contextmanager
def opened(data: bytes, formats: tuple[str, ...]) -> Iterator[Image.Image]:
    """Damage found anywhere in the block is raised as `UnsoundFileError`."""
    try:
        with Image.open(io.BytesIO(data), formats=formats) as image:
            require_within_limit(image.size)
            yield image
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise _too_many_pixels() from None
    except _DAMAGE:
        reason = Phrase("The image is damaged, or is not %(kinds)s.", kinds=" / ".join(formats))
        raise refusal("9305", reason) from None


def require_within_limit(size: tuple[int, int]) -> None:
    if size[0] * size[1] > MOST_PIXELS:
        raise _too_many_pixels()


def scale_of(size: tuple[float, float]) -> float:
    """How many times A4 at 300 dpi the page is, by whichever side fills it."""
    return max(side / a4 for side, a4 in zip(sorted(size), A4_PIXELS, strict=True))


def too_coarse(scale: float) -> Problem:
    reason = Phrase(
        "For an A4 page this is about %(dpi)s dpi. Scan it again at 300 dpi.",
        dpi=round(scale * DPI),
    )
    return error("9307", "scan", reason)


def too_large(size: int, largest: int) -> Problem:
    reason = Phrase(
        "The image has %(size)s KB, and the limit is %(limit)s KB.",
        size=size >> 10,
        limit=largest >> 10,
    )
    return error("9306", "scan", reason)


def refusal(code: str, reason: Phrase) -> UnsoundFileError:
    return UnsoundFileError([error(code, "scan", reason)])


def _too_many_pixels() -> UnsoundFileError:
    return refusal("9306", Phrase("The image has over 64 million pixels. Scan it at 300 dpi."))


def _faults(image: Image.Image) -> Iterator[Problem]:
    scale, stated = scale_of(image.size), _stated_dpi(image)
    if abs(scale - 1) > TOLERANCE:
        yield too_coarse(scale)
    elif stated is None:
        yield warning("9307", Phrase("The image does not state its resolution."))
    elif not all(abs(dpi - DPI) < 1 for dpi in stated):
        reason = Phrase("The image says %(dpi)s dpi instead of 300.", dpi=f"{min(stated):.0f}")
        yield error("9307", "scan", reason)
    if image.mode not in ("L", "RGB"):
        yield error("9305", "scan", Phrase("The image must be RGB or grey, not CMYK."))


def _stated_dpi(image: Image.Image) -> list[float] | None:
    # Pillow reports 72 for EXIF that says nothing about resolution.
    if image.info.get("jfif_unit") in (1, 2) or ExifTags.Base.XResolution in image.getexif():
        return [float(dpi) for dpi in image.info.get("dpi", ())] or None
    return None
