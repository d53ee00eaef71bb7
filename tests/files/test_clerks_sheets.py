"""The sheet that a clerk already keeps is read rightly, or the reader says where and why not."""

import io
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from apps.files.exports import write_csv, write_xlsx
from apps.files.placement import Mapping
from apps.files.problems import UnsoundFileError
from apps.files.tables import Column, Table
from apps.taiwan.dates import parse_date
from apps.taiwan.typed import parse_amount

COLUMNS = [
    Column("reference", "編號", aliases=("學號", "統一編號"), optional=True),
    Column("name", "姓名", optional=True),
    Column("amount", "金額", parse_amount),
    Column("due_date", "期限", parse_date, optional=True),
]
DUE = date(2026, 12, 31)
HEADER = ["編號", "姓名", "金額", "期限"]
FIRST, SECOND = ["41", "甲同學", 1500, "115/12/31"], ["42", "乙同學", 1600, "115/12/31"]
BOTH = [("41", "甲同學", 1500, DUE), ("42", "乙同學", 1600, DUE)]


def workbook(*sheets, then=lambda *sheets: None, **options):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "m/d", **options}) as book:
        made = [book.add_worksheet() for _rows in sheets]
        for sheet, rows in zip(made, sheets, strict=True):
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        then(*made)
    return file.getvalue()


def text(*rows):
    return "\r\n".join(",".join(map(str, row)) for row in rows).encode()


def read(data, earlier=(), **mapping):
    """The sound rows, the places of the faults, and what is said of the file by code."""
    table = Table(data, COLUMNS, Mapping(**mapping), earlier)
    rows = list(table.rows())
    return (
        [tuple(row.values.values()) for row in rows if not row.problems],
        {found.cell or found.line: found.message for row in rows for found in row.problems},
        {found.code: found.message for found in table.problems},
    )


def refusal(data, **mapping):
    with pytest.raises(UnsoundFileError) as refused:
        read(data, **mapping)
    return " ".join(found.message for found in refused.value.problems)


@pytest.mark.parametrize(
    "heading",
    [
        "金額(元)",
        "*金額",
        "金額＊",
        "金　額",
        "金\n額",
        "金額\n（新臺幣）",
        "金額\nAmount",
        "金額/元",
    ],
)
def test_a_heading_may_have_a_unit_a_star_or_a_line_break(heading):
    assert read(workbook([["學號", "姓名", heading, "期限"], FIRST, SECOND])) == (BOTH, {}, {})


@pytest.mark.parametrize("heading", ["金額(千元)", "金額(USD)", "金額（美元）"])
def test_an_amount_in_another_unit_is_not_taken_for_dollars(heading):
    assert "amount: The header row has no such" in refusal(text(["姓名", heading], ["甲", 2]))


@pytest.mark.parametrize(
    ("header", "row", "is_doubted"),
    [
        (["統一編號", "編號", "金額"], ["04595257", "41", 1500], False),
        (["統一編號", "學號", "金額"], ["04595257", "41", 1500], True),
        (["編號", "金額(已繳)"], ["41", 1500], True),
        (["編號", "金額(已繳)", "金額"], ["41", 1, 1500], False),
    ],
)
def test_the_nearest_heading_is_taken_and_a_guess_is_said(header, row, is_doubted):
    rows, _faults, said = read(text(header, row))
    assert (rows, "guessed_column" in said) == ([("41", None, 1500, None)], is_doubted)


@pytest.mark.parametrize("write", [text, lambda *rows: workbook(rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize(
    ("aside", "code"),
    [
        (["", "合計", 3100, ""], "totals"),
        (["總　計：", "共2人", 3100, "115/12/31"], "totals"),
        (["", "一年甲班小計", 3100], "totals"),
        (["Total", "", 3100], "totals"),
        (["", "", 3100], "totals"),
        (["合計新臺幣3100元"], None),
        (["製表人：王小明", "", "主任：", "校長："], "notes"),
        (["承辦人", "出納", "會計", "校長"], "notes"),
        (["※逾期請洽總務處"], "notes"),
        (["十二月學費"], "notes"),
        (HEADER, "notes"),
    ],
)
def test_a_total_a_signature_or_a_repeated_heading_is_no_row(write, aside, code):
    rows, faults, said = read(write(["十二月學費"], HEADER, FIRST, SECOND, aside))
    assert (rows, list(faults), list(said)) == (
        BOTH,
        [] if code else ["C5"],
        [code] if code else [],
    )
    assert all(message.startswith("Line 5: ") for message in said.values())


def test_a_total_that_differs_from_its_rows_is_said():
    _rows, _faults, said = read(text(HEADER, FIRST, ["小計", "", 1500], SECOND, ["合計", "", 4100]))
    assert said["total"] == "Line 5: The total says 4,100, but the rows above it add up to 3,100."


def test_a_payer_is_never_passed_over_as_a_note_or_a_total():
    rows = [["43", "校長", 9], ["44", "學雜費合計", 3109], ["45", "主任", ""], ["", "丙同學", ""]]
    sound, faults, said = read(text(HEADER, FIRST, SECOND, *rows, ["46", "合計", 6218]))
    assert ([row[0] for row in sound], list(faults), said) == (
        ["41", "42", "43", "44"],
        ["C6", "C7", 8],
        {},
    )


def test_a_second_table_with_other_columns_is_not_read_under_the_first_ones():
    second = [["姓名", "編號", "金額"], ["乙同學", "42", 1600]]
    assert "Line 3: Another table starts here" in refusal(text(HEADER, FIRST, *second))


def test_a_note_beside_the_table_costs_no_row():
    rows, faults, said = read(workbook([HEADER, [*FIRST, "已減免"], SECOND]))
    assert (rows, faults, list(said)) == (BOTH, {}, ["beside"])


@pytest.mark.parametrize(
    "data", ["姓名,金額\n甲,12,500", "姓名,金額,備註\n甲,12,500", "姓名,金額,班級\n甲,12,500,"]
)
def test_an_unquoted_thousands_comma_does_not_bill_twelve_dollars(data):
    rows, faults, _said = read(data.encode())
    assert (rows, "Put quotes" in faults[2]) == ([], True)


def test_three_digits_that_may_be_a_room_or_part_of_the_amount_are_pointed_out():
    rows, _faults, said = read("金額,編號\n800,101".encode())
    assert (rows, list(said)) == ([("101", None, 800, None)], ["thousands"])


def test_other_sheets_are_named_and_can_be_chosen():
    data = workbook([HEADER, FIRST], [HEADER, SECOND], [SECOND], [])
    rows, _faults, said = read(data)
    assert (rows, said["unread_sheets"].endswith(": Sheet2, Sheet3.")) == (BOTH[:1], True)
    assert read(data, sheet="Sheet2")[0] == BOTH[1:]
    assert "no sheet named 三月" in refusal(data, sheet="三月")


@pytest.mark.parametrize("stored", ["#N/A", "", 0])
def test_a_formula_with_no_result_is_a_fault_at_its_cell(stored):
    def spoil(sheet):
        sheet.write_formula("A2", "=20+21", None, stored)
        sheet.write_formula("C9", "=Z1", None, stored)

    rows, faults, _said = read(workbook([HEADER, FIRST, SECOND], then=spoil))
    assert (rows, list(faults), "formula" in faults["A2"]) == (BOTH[1:], ["A2", "C9"], True)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_kind_of_workbook_gives_up_what_it_hides(suffix):
    """The samples are one fictional workbook, as LibreOffice saves it in each format."""
    rows, faults, said = read((Path(__file__).parent / f"samples/clerk.{suffix}").read_bytes())
    assert rows == [*BOTH, ("48", "辛同學", 1500, None)]
    assert {place: message.partition(": ")[2][:22] for place, message in faults.items()} == {
        6: "The row is hidden or f",
        "B7": "This cell's formula ha",
        "D8": "This cell is merged wi",
        "D9": "This cell is merged wi",
        "B10": "The spreadsheet turned",
    }
    assert sorted(said) == ["hidden", "merged", "notes", "totals", "unread_sheets"]


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ([41, "甲同學", 1500.0000000000002, 46387], {}),
        (["41", "甲同學", 1499.9999999999998, "46387"], {}),
        (["41", "甲同學", "1500.0000000000002", 44925], {"date_1904": True}),
    ],
)
def test_a_serial_date_and_float_dust_are_read(row, options):
    assert read(workbook([HEADER, row], **options)) == (BOTH[:1], {}, {})


@pytest.mark.parametrize(
    ("names", "encoding"),
    [("王小明", "gbk"), ("张伟 李娜 刘洋", "gbk"), ("山田太郎", "cp932"), ("김민수", "cp949")],
)
def test_another_code_page_is_not_taken_for_big5_without_a_word(names, encoding):
    try:
        said = read(f"name,amount\n{names},1".encode(encoding))[2]["encoding"]
    except UnsoundFileError as error:
        said = str(error)
    assert "UTF-8" in said


def test_a_whole_list_in_gbk_is_refused_and_rare_names_in_big5_are_not():
    assert "Simplified" in refusal("name,amount\n王小明李娜刘洋陈静杨磊赵敏周强,1".encode("gbk"))
    assert read("name,amount\n游錫堃,1\n王建煊,2".encode("cp950", "ignore"))[2] == {}


def test_a_mapping_names_headings_or_letters_and_fills_in_what_is_missing():
    data = text(["座號", "小朋友", "本期", "本期", "姓名"], [41, "甲同學", 9, 1500, "家長"])
    columns = {"reference": "座號", "name": "小朋友", "amount": "D"}
    assert read(data, columns=columns, defaults={"due_date": "115/12/31"}) == (BOTH[:1], {}, {})
    assert "twice" in refusal(data, columns={"amount": "本期"})
    assert "name: The header row has no such" in refusal(data, columns=columns | {"name": "學生"})


def test_a_choice_serves_only_the_same_headings():
    data = text(["小朋友", "十一月"], ["甲同學", 1500])
    chosen = Table(data, COLUMNS, Mapping(columns={"name": "A", "amount": "B"})).placement
    reordered = text(["名冊"], ["十一月", "小朋友"], [1600, "乙同學"])
    assert read(reordered, [chosen])[0] == [(None, "乙同學", 1600, None)]
    with pytest.raises(UnsoundFileError):
        read(text(["小朋友", "十一月", "十二月"], ["甲同學", 1500, 1700]), [chosen])


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_an_export_imports_again(write):
    rows = [("0000041", "-甲", 1500, DUE), ("9912312345678912", "12-1", 1600, DUE)]
    write(file := io.BytesIO(), [HEADER, *rows])
    assert read(file.getvalue()) == (rows, {}, {})


def test_a_csv_export_keeps_digits_from_being_rounded_or_made_a_date():
    write_csv(file := io.BytesIO(), [["9912312345678912", "004", "12-1", "99123", 10**12]])
    assert file.getvalue().decode("utf-8-sig") == (
        '"=""9912312345678912""","=""004""","=""12-1""",99123,1000000000000\r\n'
    )
