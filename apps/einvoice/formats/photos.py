"""Finding a paper invoice's codes in a photograph."""

import io

import zxingcpp
from PIL import Image, ImageOps

from apps.einvoice.formats import receipts
from apps.einvoice.formats.receipts import Code, Receipt
from apps.files.problems import Problem
from apps.files.reading import Reading
from apps.taiwan.language import Phrase

MOST_MEGAPIXELS = 64
_FORMATS = ("JPEG", "PNG", "WEBP", "BMP", "TIFF")
_SYMBOLS = zxingcpp.barcode_formats_from_str("QRCode,Code39Std")
_SMALL_PIXELS = 2_000_000


def read(data: bytes) -> Reading[Receipt]:
    try:
        with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
            if image.width * image.height > MOST_MEGAPIXELS * 1_000_000:
                raise Image.DecompressionBombError
            grey = Image.new("L", image.size, "white")
            has_holes = image.has_transparency_data
            grey.paste(image.convert("L"), mask=image.convert("RGBA") if has_holes else None)
    except Image.DecompressionBombError:
        return _refused(Phrase("A photo may have up to %(n)s megapixels.", n=MOST_MEGAPIXELS))
    except (OSError, ValueError, SyntaxError):
        return _refused(Phrase("This is not a picture that can be read. Save it as JPEG or PNG."))
    found = _contents_of(grey)
    codes = [Code(None, content) for content in sorted(found) if receipts.is_invoice_code(content)]
    if not codes:
        return _refused(
            Phrase(
                "Neither the barcode nor the left QR code could be read. "
                "Lay the receipt flat in good light, or type its number."
            )
        )
    # With several receipts in view, nothing says which right code belongs to which.
    if len(rights := [c for c in found if c.startswith(receipts.RIGHT_MARK)]) == 1:
        for code in codes:
            code.right = rights[0].rstrip()
    return receipts.read_codes(codes)


def _contents_of(grey: Image.Image) -> set[bytes]:
    """The raw bytes, since a reader's own guess at their encoding is often wrong."""
    # Thermal paper fades, and a small picture leaves too few pixels to a module.
    views = [grey, ImageOps.autocontrast(grey, cutoff=1)]
    if grey.width * grey.height < _SMALL_PIXELS:
        views.append(ImageOps.scale(views[1], 2))
    return {code.bytes for view in views for code in zxingcpp.read_barcodes(view, _SYMBOLS)}


def _refused(reason: Phrase) -> Reading[Receipt]:
    return Reading(problems=[Problem("photo", reason)])
