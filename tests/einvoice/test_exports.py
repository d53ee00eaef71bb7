import io
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.einvoice.formats import FORMATS, exports
from apps.files.exports import write_xlsx
from apps.files.inspection import inspect

HEADER = (
    "載具自訂名稱,發票日期,發票號碼,發票金額,發票狀態,折讓,賣方統一編號,賣方名稱,賣方地址,買方統編,"
    "消費明細_數量,消費明細_單價,消費明細_金額,消費明細_品名"
)
FOOTER = "捐贈或作廢之發票，字軌號碼均會隱末3碼"
MAIL = """表頭=M|載具名稱|載具號碼|發票日期|商店統編|商店店名|發票號碼|總金額|發票狀態|
明細=D|發票號碼|小計|品項名稱|
M|手機條碼|/TEST+01|20260302|00000103|示範|麵館|XY10000001|1200|開立|
D|XY10000001|1250.00|合菜
（四人份）|
D|XY10000001|-50|折扣|加購|
M|手機條碼|/TEST+01|20260303|00000103|示範書局|XY10000002|80|作廢|
"""


def row(
    number, figures="1,45,45", name="紅茶", *, seller="示範商行,示範市1號", status="開立已確認"
):
    return f"手機條碼,20260302,{number},45,{status},否,00000103,{seller},,{figures},{name}"


def download(*rows):
    return "\r\n".join([HEADER, *rows, FOOTER])


def read(content):
    found = inspect(FORMATS, "", content if isinstance(content, bytes) else content.encode())
    assert (found.kind, found.reading.problems) == ("invoice-export", [])
    return found.reading.records


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp950", "utf-16"])
def test_the_mail_keeps_its_own_total_and_names_that_span_lines(encoding):
    meal, book = read(MAIL.encode(encoding))

    assert (meal.number, meal.seller_name, meal.total) == ("XY10000001", "示範|麵館", 1200)
    assert [(i.name, i.amount) for i in meal.items] == [
        ("合菜\n（四人份）", 1250),
        ("折扣|加購", -50),
    ]
    assert (meal.void, book.void) == (False, True)


def test_the_download_adds_its_lines_up_and_keeps_rows_that_repeat():
    [invoice] = read(download(*[row("XY10000001")] * 2, row("XY10000001", "1,0,-10", "折扣")))

    assert (invoice.total, len(invoice.items), invoice.currency) == (80, 3, "TWD")


@pytest.mark.parametrize(
    ("seller", "name", "seller_name", "address"),
    [
        ("示範商行,示範市1號", "紅茶,去冰,半糖", "示範商行", "示範市1號"),
        ("SAMPLE, LTD.,1 Road, Town", "Plan", "SAMPLE, LTD.", "1 Road, Town"),
        ("SAMPLE, LTD.,", "1,000cc 紅茶", "SAMPLE, LTD.", ""),
        ("示範商行,示範市1號", '"招牌 紅茶', "示範商行", "示範市1號"),
    ],
)
def test_commas_and_quotes_in_names_move_no_figure(seller, name, seller_name, address):
    first, second = read(
        download(row("XY10000001", name=name, seller=seller), row("XY10000002", name='吋 6"'))
    )

    assert (first.seller_name, first.seller_address) == (seller_name, address)
    assert (first.items[0].name, first.total, second.total) == (name, 45, 45)


def test_a_masked_number_is_void_or_else_donated():
    void, donated = read(
        download(row("XY10000***", ",,", "", status="作廢已確認"), row("XY10000***"))
    )

    assert [(i.void, i.donated) for i in (void, donated)] == [(True, False), (False, True)]


def test_a_total_with_cents_is_not_taken_for_nt_dollars():
    [invoice] = read(download(row("XY10000001", "1,6.5,6.5")))

    assert (invoice.total, invoice.currency) == (Decimal("6.5"), "XXX")


def test_a_download_that_excel_saved_as_xlsx_gives_the_same():
    cells = [
        "手機條碼",
        20260302,
        "XY10000001",
        45,
        "開立已確認",
        "否",
        103,
        "示範商行",
        "示範市1號",
    ]
    file = io.BytesIO()
    write_xlsx(file, [["三月"], HEADER.split(","), [*cells, None, 1, 45, 45, "紅茶"]])

    assert read(file.getvalue()) == read(download(row("XY10000001")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (download(row("XY10000001", "1,1,200,1,200")), "Line 2: This row names an invoice"),
        (download(row("XY10000001", "1,45,abc")), "Line 2, amount: Give a number"),
        (download(row("XY10000001", "1,45,")), "Line 2, amount: This must not be blank."),
        (download(row("XY1000001")), "Line 2, number: An invoice number is"),
        (download(row("XY10000001"), HEADER), "Line 3: A second export starts here."),
        (MAIL + "D|XY10000009|5|袋|", "Line 8, number: No M row above"),
        (MAIL.replace("20260303", "20260231"), "Line 7, date: There is no such date."),
    ],
)
def test_what_cannot_be_placed_is_refused_at_its_line(content, message):
    reading = exports.read(content.encode())

    assert not reading.ok
    assert reading.problems[0].message.startswith(message)


@given(
    st.sampled_from([MAIL, download(row("XY10000001"), row("XY10000002"))]),
    st.integers(0, 260),
    st.integers(0, 30),
    st.text(',|"\r\n\0MD1.-* ', max_size=8),
)
def test_no_damage_makes_the_reader_raise(sound, at, cut, noise):
    found = inspect(FORMATS, "", (sound[:at] + noise + sound[at + cut :]).encode())

    assert found.kind in ("invoice-export", "unknown")


@pytest.mark.parametrize("saved", ['"{}"', "{},,"])
def test_the_mail_gives_the_same_after_excel_has_saved_it_as_one_column(saved):
    assert read("\r\n".join(map(saved.format, MAIL.splitlines()))) == read(MAIL)


def test_a_stray_byte_is_named_by_its_line():
    found = inspect(FORMATS, "", MAIL.encode() + b"\xff")

    assert (found.kind, found.reading.problems[0].code) == ("invoice-export", "encoding")


@pytest.mark.parametrize("end", ["|", ""])
def test_the_older_mail_puts_the_status_first(end):
    lines = [
        "M|開立|XY10000001|20190302|00000103|四海|會館|手機條碼|/TEST+01|1200",
        "D|XY10000001|1200.00|合菜",
        "M|作廢|XY10000002|20190303|00000103|示範書局|會員卡|AB12345678|80",
    ]

    meal, book = read("".join(f"{line}{end}\r\n" for line in lines).encode("cp950"))

    assert (meal.number, meal.seller_name, meal.total) == ("XY10000001", "四海|會館", 1200)
    assert (meal.is_issued, [item.name for item in meal.items]) == (True, ["合菜"])
    assert (book.number, book.void, book.total) == ("XY10000002", True, 80)


def test_an_older_mail_with_a_damaged_byte_is_known_and_its_line_named():
    content = "M|開立|XY10000001|20190302|00000103|示範?|手機條碼|/TEST+01|80|".encode("cp950")

    found = inspect(FORMATS, "", content.replace(b"?", b"\xff"))

    assert (found.kind, [problem.line for problem in found.reading.problems]) == (
        "invoice-export",
        [1],
    )


def test_cents_in_a_line_of_fuel_are_rounded_as_nt_dollars():
    [invoice] = read(download(row("XY10000001", "30.5,33.9,1033.95")))

    assert (invoice.total, invoice.currency) == (1034, "TWD")
