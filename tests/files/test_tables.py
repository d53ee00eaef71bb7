import io
from datetime import date

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from apps.files.exports import write_csv, write_xlsx
from apps.files.problems import errors_in
from apps.files.tables import Column, read_table
from apps.taiwan.dates import parse_date
from apps.taiwan.typed import parse_amount, parse_digits

COLUMNS = [
    Column("account", "帳號", parse_digits, zeros_matter=True),
    Column("bank", "銀行代號", parse_digits, zeros_matter=True, width=3),
    Column("amount", "金額", parse_amount),
    Column("due_date", "繳費期限", parse_date, optional=True),
]
ROW = {"account": "0042", "bank": "004", "amount": 1500, "due_date": date(2026, 12, 18)}
CHINESE = "帳號,銀行代號,金額,繳費期限\r\n0042,004,1500,115/12/18\r\n"


def workbook(*rows):
    target = io.BytesIO()
    with xlsxwriter.Workbook(target, {"default_date_format": "yyyy/m/d"}) as book:
        book.add_worksheet("說明").write(0, 0, "請填下一頁")
        sheet = book.add_worksheet()
        for number, row in enumerate([["帳號", "銀行代號", "金額", "繳費期限"], *rows]):
            sheet.write_row(number, 0, row)
    return target.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(CHINESE.encode(encoding) for encoding in ("cp950", "utf-8", "utf-8-sig", "utf-16")),
        CHINESE.replace(",", "\t").encode("utf-16"),
        CHINESE.replace(",", ";").replace("\r\n", "\r").encode(),
        b'"account";"bank";"amount";"due_date"\n"0042";"004";"1500";"1151218"',
        f"十二月帳單\n\n{CHINESE}\n,,,\n".encode(),
        b'Amount,Due Date,Bank,Account\n"1,500",2026-12-18,004,="0042"\n',
        "帳號,銀行代號,金額,繳費期限\n００４２,００４,１５００,民國115年12月18日".encode(),
        workbook(["0042", 4, 1500, date(2026, 12, 18)]),
    ],
)
def test_a_table_as_people_save_it_reads_like_the_clean_one(data):
    reading = read_table(data, COLUMNS)
    assert ([row.values for row in reading.records], reading.problems) == ([ROW], [])


@pytest.mark.parametrize(
    ("data", "line", "field", "cause"),
    [
        (workbook([42, "004", 1500]), 2, "account", "leading zeros"),
        (b"account,bank,amount\n1.23E+15,004,1", 2, "account", "scientific notation"),
        (b"account,bank,amount\n0042,004,1,500", 2, None, "more cells"),
        (b"account,bank\n0042,004", 1, "amount", "no such column"),
        (b"account,bank,amount,amount\n0042,004,1,2", 1, "amount", "twice"),
        (b'account,bank,amount,note\n1,004,1,"open\n2,004,2,\n', 2, None, "never closed"),
        (b"PK\x03\x04 and no more", None, None, "damaged"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place_and_cause(data, line, field, cause):
    reading = read_table(data, COLUMNS)
    [problem] = errors_in(reading.problems)
    assert (reading.records, problem.line, problem.field) == ([], line, field)
    assert cause in problem.message


def test_exported_text_is_never_a_formula():
    as_csv, as_xlsx = io.BytesIO(), io.BytesIO()
    write_csv(as_csv, [["=1+1", -5]])
    write_xlsx(as_xlsx, [["=1+1", -5]])
    assert as_csv.getvalue() == b"\xef\xbb\xbf'=1+1,-5\r\n"
    as_xlsx.seek(0)
    sheet = CalamineWorkbook.from_filelike(as_xlsx).get_sheet_by_index(0)
    assert sheet.to_python() == [["=1+1", -5]]


@pytest.mark.parametrize("cells", [[(1_048_575, 16_383)], [(0, 0), (1_048_575, 16_383)]])
def test_a_stray_cell_in_the_far_corner_is_refused_and_not_filled_up_to(cells):
    target = io.BytesIO()
    with xlsxwriter.Workbook(target) as book:
        sheet = book.add_worksheet()
        for row, column in cells:
            sheet.write(row, column, "x")
    assert [problem.code for problem in read_table(target.getvalue(), COLUMNS).problems] == ["size"]
