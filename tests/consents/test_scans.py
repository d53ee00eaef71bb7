"""From a scanner's file to image.jpeg, and what is read on it."""

import io
from dataclasses import replace
from datetime import date
from functools import cache, partial
from uuid import UUID

import pypdfium2
import pytest
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageStat

from apps.consents import ocr
from apps.consents.formats.paper import images, printing, scans
from apps.consents.formats.paper.boxes import Box, empty_box_at
from apps.consents.formats.paper.examination import KnownForm, examine, tick_problems
from apps.consents.formats.paper.transcripts import doubts_about
from apps.files.problems import UnsoundFileError
from apps.sandbox.jcic.customer import tick
from tests.consents.samples import MILLIMETRE, OWN_BOXES, as_scanned, own_form, paper_package, saved
from tests.consents.test_packages import TERMS, codes_for

DRAFT = UUID("01900000-0000-7000-8000-000000000001")
thorough = partial(pytest.param, marks=pytest.mark.thorough)


@cache
def printed():
    pdf = printing.print_form(TERMS, draft_id=DRAFT, bank_name="青玉示範銀行")
    return scans.page_in(pdf).convert("L")


def ticked(blank, boxes, letters):
    page = blank.copy()
    tick(page, [boxes[letter] for letter in letters])
    return page


@cache
def known_form():
    blank = own_form().reduce(2)
    pointed_at = {letter: (x + 1, y - 0.8) for letter, (x, y) in OWN_BOXES.items()}
    return KnownForm(blank, {letter: empty_box_at(blank, *at) for letter, at in pointed_at.items()})


def photograph():
    exif = Image.Exif()
    exif[0x0112] = 6
    sideways = own_form().resize((2800, 3960), Image.Resampling.BILINEAR).rotate(90, expand=True)
    return saved(sideways, exif=exif, dpi=(72, 72))


def without_orientation():
    exif = Image.Exif()
    exif[0x0112] = 0
    return saved(own_form(), exif=exif)


def with_a_mistyped_tag():
    exif = Image.Exif()
    exif[0x0112], exif[0x011A] = 3, 300
    resolution, camera_make = b"\x01\x1a\x00\x05", b"\x01\x0f\x00\x05"
    return saved(own_form().rotate(180), exif=exif).replace(resolution, camera_make, 1)


def transparent():
    page = Image.new("LA", own_form().size)
    page.putalpha(ImageChops.invert(own_form()))
    return saved(page, "PNG", compress_level=1)


def rotated_pdf():
    pdf = pypdfium2.PdfDocument(saved(own_form().rotate(90, expand=True), "PDF"))
    pdf[0].set_rotation(90)
    pdf.save(target := io.BytesIO())
    return target.getvalue()


def with_second_page(second):
    return saved(own_form(), "TIFF", save_all=True, append_images=[second.copy()])


FILES = {
    "CMYK": lambda: saved(own_form().convert("CMYK")),
    "photograph": photograph,
    "orientation 0": without_orientation,
    "mistyped EXIF tag": with_a_mistyped_tag,
    "upside-down TIFF": lambda: saved(own_form().rotate(180), "TIFF", tiffinfo={0x0112: 3}),
    "transparent PNG": transparent,
    "16-bit TIFF": lambda: saved(
        own_form().convert("I").point(lambda v: v * 257).convert("I;16"), "TIFF"
    ),
    "TIFF with a blank back": lambda: with_second_page(Image.new("L", (2480, 3508), 250)),
    "rotated PDF": rotated_pdf,
}


@pytest.mark.parametrize("kind", FILES)
def test_a_scan_becomes_the_same_upright_conforming_jpeg(kind):
    jpeg = scans.as_jpeg(scans.page_in(FILES[kind]()), largest=5 << 20)
    image = Image.open(io.BytesIO(jpeg))
    assert images.image_problems(jpeg, largest=5 << 20) == []
    assert (image.info["dpi"], image.size) == ((300, 300), pytest.approx((2480, 3508), abs=2))
    ours, theirs = (page.convert("L").resize((62, 88)) for page in (image, own_form()))
    assert ImageStat.Stat(ImageChops.difference(ours, theirs)).mean[0] < 6


@pytest.mark.parametrize(
    ("make", "code", "words"),
    [
        (lambda: saved(own_form().resize((1654, 2339))), "9307", "about 200 dpi"),
        (lambda: saved(own_form().reduce(2), "PDF", dpi=(150, 150)), "9307", "about 150 dpi"),
        (lambda: saved(own_form().crop((0, 0, 2480, 2480))), "9307", "not the shape"),
        (lambda: saved(Image.new("L", (2480, 3508), 250)), "2002", "blank"),
        (lambda: with_second_page(own_form(2)), "9305", "several pages"),
        (lambda: saved(own_form())[:50_000], "9305", "damaged"),
        (lambda: b"%PDF-1.7 and nothing more", "9305", "damaged"),
        (lambda: b"plain text", "9305", "Save the scan as JPEG, PNG, TIFF or PDF"),
    ],
)
def test_a_scan_that_cannot_conform_is_refused_and_never_enlarged(make, code, words):
    with pytest.raises(UnsoundFileError, match=words) as refusal:
        scans.page_in(make())
    assert refusal.value.problems[0].code == code


def test_an_image_is_compressed_to_the_size_limit_or_refused():
    at_its_best = len(scans.as_jpeg(own_form(), largest=5 << 20))
    assert len(scans.as_jpeg(own_form(), largest=at_its_best - 1)) < at_its_best
    with pytest.raises(UnsoundFileError, match="the limit is 50 KB"):
        scans.as_jpeg(own_form(), largest=50 << 10)


@pytest.mark.parametrize(
    ("spoil", "warnings"),
    [
        (lambda page: page, []),
        (lambda page: page.filter(ImageFilter.GaussianBlur(0.8)), []),
        (lambda page: page.filter(ImageFilter.GaussianBlur(3)), ["blur"]),
        (lambda page: page.point(lambda level: level // 2), ["dark"]),
        (lambda page: page.point(lambda level: 175 + level // 4), ["faint"]),
        (lambda page: page.convert("1", dither=Image.Dither.NONE), ["bilevel"]),
        (lambda page: page.rotate(-3, fillcolor=250), ["skew"]),
        (lambda page: page.rotate(90, expand=True), ["turned"]),
    ],
)
def test_a_poor_scan_is_warned_of(spoil, warnings):
    assert [found.code for found in examine(spoil(own_form()), []).warnings] == warnings


@pytest.mark.parametrize(
    ("letters", "skew", "turn"),
    [("AC", 2, 0), ("B", -2, 90), thorough("ABC", 2, 180), thorough("", -2, 270)],
)
def test_a_printed_form_ticked_skewed_shifted_and_recompressed_is_read(letters, skew, turn):
    page = scans.page_in(as_scanned(ticked(printed(), printing.BOXES, letters), skew=skew))
    found = examine(page.rotate(-turn, expand=True), [])
    assert found.ticks == {letter: letter in letters for letter in "ABC"}
    assert (found.draft_id, found.turn) == (DRAFT, turn)
    assert [w.message for w in found.warnings] == [
        "The signature box looks empty.",
        "The page is skewed by 2.0°. JCIC wants it straight.",
    ]


def test_inspect_reads_the_boxes_of_a_printed_form_in_a_package():
    image = saved(ticked(printed(), printing.BOXES, "AB"))
    assert codes_for(paper_package(image, purpose="A,B")) == []
    assert codes_for(paper_package(image, purpose="A", idnBan="A1")) == ["1007", "1014"]


@pytest.mark.thorough
def test_the_longest_name_leaves_the_boxes_clear():
    terms = replace(TERMS, name="示範" * 30)
    pdf = printing.print_form(terms, draft_id=DRAFT, bank_name="示範銀行" * 25)
    assert examine(scans.page_in(pdf), []).ticks == {"A": False, "B": False, "C": False}


def test_a_filled_box_is_ticked_and_a_speck_is_left_to_the_eye():
    page = printed().copy()
    pen = ImageDraw.Draw(page)
    pen.rectangle([n * MILLIMETRE for n in (21, 185, 27, 191)], 0)
    pen.circle((24 * MILLIMETRE, 199 * MILLIMETRE), 5, 0)
    assert examine(page, []).ticks == {"A": True, "B": None, "C": False}


def test_a_printed_form_without_its_corner_marks_is_not_checked():
    page = printed().copy()
    page.paste(255, (0, 3200, 2480, 3508))
    assert examine(page, []).ticks is None


def test_pointing_at_a_box_measures_it():
    box = known_form().boxes["B"]
    assert (box.x, box.y, box.side) == pytest.approx((85, 200, 3.9), abs=0.35)
    assert empty_box_at(own_form().reduce(2), 100, 250) is None


@pytest.mark.parametrize(("letters", "turn", "scale"), [thorough("AC", 0, 1), ("B", 180, 0.98)])
def test_a_banks_own_form_is_read_by_its_template(letters, turn, scale):
    boxes = {letter: Box(x, y, 4) for letter, (x, y) in OWN_BOXES.items()}
    page = ticked(own_form(), boxes, letters).resize((int(2480 * scale), int(3508 * scale)))
    found = examine(scans.page_in(as_scanned(page)).rotate(turn), [known_form()])
    assert (found.ticks, found.turn) == ({letter: letter in letters for letter in "ABC"}, turn)


def test_another_form_with_boxes_in_the_same_places_is_neither_passed_nor_failed():
    found = examine(own_form(2), [known_form()])
    assert [(p.code, p.severity) for p in tick_problems(found.ticks, "A")] == [
        ("not_checked", "warning")
    ]


def test_ticks_that_differ_from_the_purposes_are_1014():
    problems = tick_problems({"A": True, "B": False, "C": True}, "AB")
    assert [(problem.code, str(problem.reason)) for problem in problems] == [
        ("1014", "Box B was entered, but is not ticked on the form."),
        ("1014", "Box C is ticked on the form, but was not entered."),
    ]


def test_a_transcript_is_compared_in_either_calendar_and_despite_o_for_zero():
    terms = replace(TERMS, subject_id="O100000004")
    lines = ["身分證號 0100000004", "民國 112 年 1 月 1 日", "2023-03-01"]
    assert list(doubts_about(terms, lines)) == []
    assert [doubt.message for doubt in doubts_about(TERMS, lines[:2])] == [
        "OCR did not find this ID number on the scan.",
        "OCR did not find the date 2023-03-01 on the scan.",
    ]


@pytest.mark.skipif(not ocr.is_installed(), reason="The ocr extra is not installed.")
def test_ocr_reads_the_number_and_dates_of_a_printed_form():
    lines = ocr.read_lines(as_scanned(printed()))
    other = replace(TERMS, subject_id="A123456780", end_date=date(2023, 3, 2))
    assert (len(list(doubts_about(TERMS, lines))), len(list(doubts_about(other, lines)))) == (0, 2)
