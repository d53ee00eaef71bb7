"""Files as office machines write them, and marks as people make them."""

import io
from random import Random

import pytest
from fpdf import FPDF
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps, ImageStat, TiffImagePlugin

from apps.consents.formats.paper import printing, scans
from apps.consents.formats.paper.boxes import Box
from apps.consents.formats.paper.examination import examine
from apps.files.problems import UnsoundFileError
from apps.sandbox.jcic import copier, customer
from tests.consents.samples import MILLIMETRE, OWN_BOXES, as_scanned, own_form, saved
from tests.consents.test_scans import known_form, printed, thorough, ticked

A4, A3 = (2480, 3508), (4961, 3508)


def assert_is_the_form(page):
    assert page.size == pytest.approx(A4, abs=3)
    ours, theirs = (image.convert("L").resize((124, 175)) for image in (page, own_form()))
    assert ImageStat.Stat(ImageChops.difference(ours, theirs)).mean[0] < 8


def pdf_of(*layers):
    """Each layer is an image, and its left, top, width and height in millimetres."""
    pdf = FPDF()
    pdf.add_page()
    for image, *frame in layers:
        pdf.image(image, *frame)
    return bytes(pdf.output())


def both_sides(back):
    return saved(own_form().copy(), "TIFF", save_all=True, append_images=[back])


def on_glass(left=0, lid=240):
    glass = Image.new("L", A3, lid)
    glass.paste(own_form(), (left, 0))
    ImageDraw.Draw(glass).circle((A3[0] - 400 if left < 900 else 400, 900), 3, 0)  # Dust.
    return glass


@pytest.mark.parametrize("setting", [thorough(name) for name in copier.SETTINGS])
def test_whatever_the_copier_saves_is_read(setting):
    scan = copier.SETTINGS[setting].save(ticked(printed(), printing.BOXES, "AC"))
    found = examine(scans.page_in(scan), [])
    assert found.ticks == {"A": True, "B": False, "C": True}
    assert {w.code for w in found.warnings} == {"unsigned"} | {setting} & {"bilevel"}


@pytest.mark.parametrize("save", [copier.layered_pdf, copier.duplex, copier.old_style_tiff])
def test_a_copiers_file_gives_the_page(save):
    assert_is_the_form(scans.page_in(save(own_form())))


def test_fine_print_in_a_block_over_coarse_paper_is_taken():
    paper = Image.new("L", (827, 1169), 250)
    block = own_form().crop((0, 0, 2480, 2480))
    assert_is_the_form(scans.page_in(pdf_of((paper, 0, 0, 210, 297), (block, 0, 0, 210, 210))))


@pytest.mark.parametrize(
    "make",
    [
        lambda: copier.layered_pdf(own_form().resize((1654, 2339))),
        lambda: pdf_of(
            (own_form().reduce(2), 0, 0, 210, 297),
            (own_form().crop((0, 0, 2480, 500)), 0, 250, 210, 42),
        ),
        lambda: pdf_of((own_form().resize((4960, 1754)), 0, 0, 210, 297)),
    ],
    ids=["coarse mask", "fine stamp on a coarse scan", "coarse one way"],
)
def test_layers_do_not_pass_coarse_print_for_fine(make):
    with pytest.raises(UnsoundFileError, match="Scan it again at 300 dpi"):
        scans.page_in(make())


def test_a_faint_second_page_is_not_taken_for_show_through():
    second = own_form(2).point(lambda level: 250 - (250 - level) // 4)
    with pytest.raises(UnsoundFileError, match="several pages"):
        scans.page_in(both_sides(second))


def test_a_back_with_a_fold_a_streak_and_holes_is_empty_until_someone_writes_on_it():
    back = Image.new("L", A4, 250)
    back.paste(Image.linear_gradient("L").rotate(90).resize((400, A4[1])))
    pen = ImageDraw.Draw(back)
    pen.line((0, 1170, 2480, 1180), 200, 10)
    pen.line((900, 0, 900, 3508), 60, 5)
    for y in (1280, 2220):
        pen.circle((2340, y), 35, 20)
    assert examine(scans.page_in(both_sides(back)), []).warnings == []
    customer.sign(back, "示範")
    page = scans.page_in(both_sides(back))
    assert_is_the_form(page)
    assert [found.code for found in examine(page, []).warnings] == ["back"]


def test_a_tiffs_thumbnail_is_no_page():
    with TiffImagePlugin.AppendingTiffWriter(target := io.BytesIO()) as tiff:
        for page, is_reduced in [(own_form().copy(), 0), (own_form().reduce(16), 1)]:
            page.save(tiff, "TIFF", tiffinfo={254: is_reduced})
            tiff.newFrame()
    assert_is_the_form(scans.page_in(target.getvalue()))


def test_a_back_with_shadows_may_come_first():
    back = ImageOps.expand(Image.new("L", (2400, 3428), 250), 40, 30)
    both = saved(back, "TIFF", save_all=True, append_images=[own_form().copy()])
    assert_is_the_form(scans.page_in(both))


@pytest.mark.parametrize(
    ("left", "lid", "kind"), [(0, 240, "JPEG"), thorough(2481, 20, "JPEG"), thorough(0, 255, "PDF")]
)
def test_a_page_on_an_a3_glass_is_cut_out_at_its_own_size(left, lid, kind):
    assert_is_the_form(scans.page_in(saved(on_glass(left, lid), kind)))


def test_a_glass_a_little_larger_than_a4_does_not_shrink_the_page():
    glass = Image.new("L", (2700, 3600), 235)
    glass.paste(own_form())
    assert_is_the_form(scans.page_in(saved(glass)))


def test_a_short_page_is_cut_out_the_way_that_its_lines_run():
    glass = Image.new("L", A3[::-1], 235)
    glass.paste(own_form())
    assert_is_the_form(scans.page_in(saved(glass)))


def test_an_a4_page_whose_lower_half_is_empty_is_taken():
    page = Image.new("L", A4, 250)
    page.paste(own_form().crop((0, 0, 2480, 1300)))
    assert scans.page_in(saved(page)).size == A4


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: saved(on_glass().resize(A4[::-1])), "fills only half"),
        (lambda: saved(own_form().resize(A3[::-1])), "larger than A4"),
        (lambda: saved(on_glass(), dpi=(72, 72)), "fills only half"),
        thorough(lambda: saved(on_glass(lid=20), dpi=(72, 72)), "fills only half"),
        thorough(lambda: saved(on_glass().resize((3307, 2339)), dpi=(200, 200)), "about 200 dpi"),
        thorough(
            lambda: pdf_of((on_glass().rotate(90, expand=True), 0, 0, 210, 297)), "fills only half"
        ),
    ],
)
def test_an_a3_scan_that_cannot_be_cut_is_refused_and_never_shrunk(make, words):
    with pytest.raises(UnsoundFileError, match=words):
        scans.page_in(make())


@pytest.mark.parametrize(
    "make",
    [
        lambda page: saved(page, "PDF"),
        thorough(lambda page: pdf_of((page.convert("L"), 0, 0, 210, 297))),
        thorough(lambda page: saved(page.resize((3307, 4677)), "TIFF", dpi=(400, 400))),
    ],
)
def test_black_and_white_is_warned_of_even_after_resampling(make):
    page = scans.page_in(make(copier.black_and_white(own_form())))
    assert [found.code for found in examine(page, []).warnings] == ["bilevel"]


def pencil(page, boxes):
    for box in boxes:
        ends = [(box.x - 1, box.y + 1), (box.x + 1, box.y - 1)]
        ImageDraw.Draw(page).line([(x * MILLIMETRE, y * MILLIMETRE) for x, y in ends], 185, 5)


@pytest.mark.parametrize("mark", [customer.ring, customer.tick_largely, pencil])
@pytest.mark.parametrize("is_printed", [True, thorough(False)])
def test_a_mark_in_or_round_a_box_is_never_read_as_empty(mark, is_printed):
    page = (printed() if is_printed else own_form()).copy()
    mark(page, [printing.BOXES["C"] if is_printed else Box(*OWN_BOXES["C"], 4)])
    ticks = examine(page, [known_form()]).ticks
    assert (ticks["A"], ticks["C"] is False) == (False, False)


@pytest.mark.parametrize(
    ("is_printed", "beside", "radius"), [(False, 0, 9), (True, 10.5, 2.8), thorough(True, -11, 2)]
)
def test_a_wide_ring_or_one_on_the_label_counts_against_the_nearest_box(is_printed, beside, radius):
    page = (printed() if is_printed else own_form()).copy()
    box = printing.BOXES["B"] if is_printed else Box(*OWN_BOXES["B"], 4)
    centre = ((box.x + beside) * MILLIMETRE, box.y * MILLIMETRE)
    ImageDraw.Draw(page).circle(centre, radius * MILLIMETRE, outline=50, width=5)
    assert examine(page, [known_form()]).ticks == {"A": False, "B": None, "C": False}


@pytest.mark.thorough
@pytest.mark.parametrize("blank", [printed, own_form])
def test_empty_boxes_stay_empty_on_a_soft_and_grainy_scan(blank):
    soft = blank().filter(ImageFilter.GaussianBlur(1.2))
    grain = Image.frombytes("L", A4, Random(1).randbytes(A4[0] * A4[1]))
    page = Image.open(io.BytesIO(as_scanned(Image.blend(soft, grain, 0.1), skew=-1)))
    assert examine(page, [known_form()]).ticks == dict.fromkeys("ABC", False)
