"""Drawing QR codes and Code 39 barcodes."""

from typing import Any

import zxingcpp
from PIL import Image


def qr_code(text: str) -> Image.Image:
    return _draw(text, zxingcpp.BarcodeFormat.QRCode)


def code_39(text: str) -> Image.Image:
    # Standard Code 39: the extended kind would spell "/" and "+" as two characters each.
    return _draw(text, zxingcpp.BarcodeFormat.Code39Std)


def _draw(text: str, kind: zxingcpp.BarcodeFormat) -> Image.Image:
    pixels: Any = zxingcpp.create_barcode(text, kind).to_image(scale=8)
    height, width = pixels.shape
    return Image.frombytes("L", (width, height), bytes(pixels))
