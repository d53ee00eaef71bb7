"""Receipts for tests: the text of their codes, and photographs of them."""

import io

import zxingcpp
from PIL import Image

from apps.files.barcodes import code_39

CHECK = "yj9dEZwTPH6Chj44yP5QrQ=="
HEAD = f"XY20000001115030743210000005F000000640000000012345675{CHECK}"


def photo(*qr_contents, barcode="", angle=0):
    sheet = Image.new("L", (2800, 1200), 255)
    for n, content in enumerate(qr_contents):
        pixels = zxingcpp.create_barcode(content, zxingcpp.BarcodeFormat.QRCode).to_image(scale=8)
        sheet.paste(Image.frombytes("L", pixels.shape[::-1], bytes(pixels)), (300 + 800 * n, 550))
    if barcode:
        sheet.paste(code_39(barcode), (100, 50))
    faded = sheet.rotate(angle, fillcolor=255, expand=True).point(lambda v: 110 + v * 0.4)
    file = io.BytesIO()
    faded.resize((faded.width // 2, faded.height // 2)).save(file, "JPEG")
    return file.getvalue()
