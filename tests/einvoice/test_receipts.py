import base64
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.einvoice.formats import FORMATS, photos, receipts
from apps.files.inspection import inspect
from tests.einvoice.paper import CHECK, HEAD, photo

TEA_AND_BUN = [("許家紅茶", 2, 30), ("肉包", 1, 40)]
ITEMS = "許家紅茶:2:30:肉包:1:40"


def scanned(content):
    found = inspect(FORMATS, "", content if isinstance(content, bytes) else content.encode())
    assert (found.kind, found.reading.ok) == ("invoice-code", True), found.reading.problems
    [receipt] = found.reading.records
    return receipt


def items_of(receipt):
    return [(item.name, item.quantity, item.unit_price) for item in receipt.items]


def split(flag, raw, at):
    return f"{HEAD}:**********:2:2:{flag}:".encode() + raw[:at] + b"\r\n**" + raw[at:]


def test_the_specifications_examples_are_read():
    qr = scanned("QQ000815241000801396600000014000000141234567828433892qk90D8qgCwuEvOngCZaEdaw=")
    barcode = scanned("*10008QQ000815243966*\r\n")

    assert (qr.number, qr.date, qr.random) == ("QQ00081524", date(2011, 8, 1), "3966")
    assert (qr.total, qr.buyer, qr.seller) == (20, "12345678", "28433892")
    assert (barcode.period, barcode.number, barcode.random) == ("10008", "QQ00081524", "3966")


@pytest.mark.parametrize(
    "content",
    [
        split(0, ITEMS.encode("cp950"), 3),
        split(1, ITEMS.encode(), 4),
        split(2, base64.b64encode(ITEMS.encode()), 9),
        split(0, ITEMS.encode(), 6),
        split(1, ITEMS.encode("cp950"), 4),
        split(0, ITEMS.encode("cp950").decode("latin-1").encode(), 0),
        split(1, ITEMS.encode(), 6).decode().encode("utf-16"),
        f"{HEAD}:**********:2:2:1:許家紅茶:2:30\n**:\u3000肉包:1:40      ",
        f"{HEAD}:**********:2:2:1:許家紅茶:2:30:\n**:肉包:1:40:桌號:3:12",
        f"**肉包:1:40\n11504XY200000014321\n{HEAD}:**********:2:2:1:許家紅茶:2:30:",
        f"{HEAD}\n**{ITEMS}:",
        f"{HEAD[:53]}{base64.b64encode(CHECK.encode()).decode()}**********:0:2:1\n**:{ITEMS}",
        f"{HEAD.replace('1150307', '20260307')}:**********:2:2:1:{ITEMS}\n**",
    ],
)
def test_however_a_till_prints_and_a_scanner_reads_the_receipt_is_the_same(content):
    receipt = scanned(content)

    assert (receipt.number, receipt.date, receipt.total) == ("XY20000001", date(2026, 3, 7), 100)
    assert (receipt.random, receipt.check, items_of(receipt)) == ("4321", CHECK, TEA_AND_BUN)


def test_a_price_that_may_go_on_in_a_missing_right_code_is_left_out():
    reading = receipts.read(f"{HEAD}:**********:3:3:1:紅茶:2:30:肉包:1:4".encode())

    assert items_of(reading.records[0]) == [("紅茶", 2, 30)]
    assert "give 1 of the invoice's 3 items" in reading.problems[0].message


def test_a_cross_border_total_has_cents_and_no_known_currency():
    receipt = scanned(f"{HEAD}:**********:1:1:3:0000000000:0000000C32:Plan:1:12.5\n**")

    assert (receipt.total, receipt.currency) == (Decimal("12.5"), "XXX")


def test_a_business_invoice_has_spaces_for_its_random_code():
    assert scanned(HEAD.replace("4321", "    ")).random == ""


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD[:60], "Line 1: This is neither a barcode"),
        (HEAD.replace("1150307", "1150230"), "Line 1: There is no such date."),
        (f"{HEAD}\n11504XY200000019999", "Line 2: The barcode and the QR code"),
    ],
)
def test_a_damaged_code_is_named_by_its_line(content, message):
    assert receipts.read(content.encode()).problems[0].message.startswith(message)


@pytest.mark.parametrize(
    ("key", "plain", "field"),
    [
        ("000102030405060708090A0B0C0D0E0F", "AB112233449999", "yj9dEZwTPH6Chj44yP5QrQ=="),
        ("0123456789ABCDEF0123456789ABCDEF", "AB123456781234", "bLYI0pOJSEfTByuslOJW2w=="),
    ],
)
def test_the_check_field_is_aes_of_the_number_and_the_random_code(key, plain, field):
    assert receipts.check_field(bytes.fromhex(key), plain[:10], plain[10:]) == field


@pytest.mark.parametrize("angle", [0, 4, 90])
def test_a_faded_photo_gives_all_three_codes_with_big5_cut_mid_character(angle):
    left, right = split(0, ITEMS.encode("cp950"), 3).split(b"\r\n")

    [receipt] = photos.read(photo(left, right, barcode="11504XY200000014321", angle=angle)).records

    assert (receipt.number, items_of(receipt)) == ("XY20000001", TEA_AND_BUN)


def test_a_photo_of_the_barcode_alone_is_enough():
    [receipt] = photos.read(photo(barcode="11504XY200000014321")).records

    assert (receipt.period, receipt.number, receipt.random) == ("11504", "XY20000001", "4321")


def test_a_photo_without_codes_and_a_file_that_is_no_photo_say_so():
    assert "Lay the receipt flat" in photos.read(photo(b"https://example.com")).problems[0].message
    assert "not a picture" in photos.read(b"%PDF-1.7").problems[0].message


@given(st.integers(15, 110), st.integers(0, 3), st.binary(max_size=30))
def test_no_damage_makes_the_reader_raise(at, flag, noise):
    sound = split(flag, ITEMS.encode(), 6)
    reading = receipts.read(sound[:at] + noise + sound[at + 1 :])

    assert reading.records or reading.problems


def b64(text):
    return base64.b64encode(text.encode()).decode()


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (b64("A茶"), b64(":2:30:肉包:1:40")),
        (f"{b64('A茶')}:", b64("2:30:肉包:1:40")),
        (f"{b64('A茶')}:2:30:", f"{b64('肉包')}:1:40"),
        (b64("A茶"), f":2:30:{b64('肉包')}:1:40"),
    ],
)
def test_base64_may_be_applied_to_each_code_or_to_each_name(left, right):
    receipt = scanned(f"{HEAD}:**********:2:2:2:{left}\n**{right}")

    assert items_of(receipt) == [("A茶", 2, 30), ("肉包", 1, 40)]


def test_a_name_alone_is_the_whole_of_an_invoice_with_one_item():
    only, first = (scanned(f"{HEAD}:**********:1:{n}:2:{b64('乾電池')}\n**") for n in (1, 3))

    assert [(item.name, item.amount) for item in only.items] == [("乾電池", only.total)]
    assert first.items == []
