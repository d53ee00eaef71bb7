from datetime import date
from urllib.parse import quote_plus

import pytest

from apps.collection.formats import notices, numbers, statements
from apps.files.problems import errors_in
from tests.collection.books import at, line, statement

# Laid out from 附件三. 許 ends in the byte of a backslash, and 碁 is only in cp950.
RECORD = (
    b"0000940000001" b"00890317" b"CR" b"+000000001500" b"15" b"-000000000250" b"1" b"0"
    b"\xb3\x5c\xf9\xd6        " b"39398892  " b"00042" b"822" b"0000123456789012" b"99123"
    b"A015" b"00890316" b"183005"
)  # fmt: skip
TOTAL = b"0000940000001TOTAL:  DEBIT  0000000  +000000000000      CREDIT  0000001  +000000001500"
FILE = RECORD + b"\r\n" + TOTAL + b"\r\n"


def problems_in(reading):
    return [(problem.code, problem.line, problem.field) for problem in reading.problems]


@pytest.mark.parametrize(
    ("body", "amount", "digit"),
    [("991233939889", 0, "3"), ("991233939889", 1500, "2"), ("991231234567890", 0, "6")],
    ids=["附件一", "附件二", "the weights start again after 9"],
)
def test_check_digits(body, amount, digit):
    assert numbers.check_digit(body, amount) == digit


def test_an_id_numbers_letter_counts_from_01_to_26():
    assert numbers.id_as_digits("A123456789") == "01123456789"
    assert numbers.digits_as_id("26123456780") == "Z123456780"


def test_the_transfer_code_pads_the_account_and_counts_in_cents():
    code = numbers.transfer_code(bank_code="808", number="9912339398892", amount=1500)

    assert code == "TWQRP://808NTTransfer/158/02/V1?D6=0009912339398892&D5=808&D1=150000&D10=901"


def test_every_field_is_read_from_its_place():
    [read] = statements.read(FILE).records

    assert read == statements.StatementLine(
        real_account="0000940000001",
        booking_date=date(2000, 3, 17),
        amount=1500,
        fee=15,
        balance=-250,
        category="1",
        summary="許碁",
        remark="39398892",
        sequence=42,
        payer_bank="822",
        payer_account="0000123456789012",
        company_code="99123",
        branch="A015",
        occurred_at=at("2000-03-16 18:30:05"),
    )
    assert read.virtual_account == "9912339398892"


@pytest.mark.parametrize("content", [FILE, FILE.replace(b"\xf9\xd6", b"\xfa\x40")])
def test_a_file_is_written_again_byte_for_byte(content):
    lines = statements.read(content).records

    assert b"".join(statements.write("0000940000001", lines)) == content


@pytest.mark.parametrize(
    "saved",
    [
        FILE.replace(b"\r\n", b"\n"),
        FILE.replace(b"\r\n", b"\r"),
        FILE.replace(b"\r\n", b""),
        b"\r\n" + FILE + b"\r\n\x1a",
        FILE.decode("cp950").encode("utf-8"),
        FILE.decode("cp950").encode("utf-8-sig"),
        FILE.decode("cp950").encode("utf-16"),
        FILE.replace(b"00890316", b"20000316"),
    ],
    ids=["LF", "CR", "unbroken", "blanks", "UTF-8", "BOM", "UTF-16", "Gregorian"],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(saved):
    assert statements.recognises(saved)
    assert statements.read(saved) == statements.read(FILE)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (FILE.replace(b"+000000001500", b"+0000000015O0", 1), ("field", 1, "amount")),
        (FILE.replace(b"00890317", b"00890230"), ("field", 1, "booking_date")),
        (RECORD + b"\r\n", ("total_missing", None, None)),
        (FILE[:-6] + b"1501\r\n", ("total", 2, "credit_amount")),
        (FILE + FILE, ("after_total", 3, None)),
        (FILE.replace(b"1TOTAL", b"2TOTAL"), ("account", 2, "real_account")),
    ],
)
def test_a_fault_is_placed_at_its_line_and_field(content, problem):
    assert problems_in(statements.read(content)) == [problem]


def test_a_long_file_is_followed_from_one_batch_of_records_to_the_next():
    lines = [line(n, 10, 10 * n + (n > 500)) for n in range(1, 1002)]

    reading = statements.read(statement(*lines))

    assert len(reading.records) == 1001
    assert [(each.code, each.line) for each in reading.problems] == [("balance_break", 501)]


def test_totals_count_a_reversal_and_sum_it_with_its_sign():
    lines = statements.read(statement(line(1, 700, 700), line(2, -900, -200))).records

    *_details, total = statements.write("0000940000001", lines)

    assert total.endswith(b"CREDIT  0000002  -000000000200\r\n")


SIX_FIELDS = "20000316,銀行,7,9912339398892,1500,20000316183005"
WITH_RECORD = f"{SIX_FIELDS},{RECORD.decode('cp950')}"


@pytest.mark.parametrize("charset", ["cp950", "utf-8"])
@pytest.mark.parametrize(
    "as_body",
    [
        lambda value: value,
        lambda value: b"Data=" + value,
        lambda v: b"Data=" + quote_plus(v).encode(),
    ],
    ids=["bare", "unescaped", "escaped"],
)
def test_a_notice_is_read_in_either_charset_escaped_or_not(charset, as_body):
    [short] = notices.read(as_body(SIX_FIELDS.encode(charset))).records
    [whole] = notices.read(as_body(WITH_RECORD.encode(charset))).records

    assert (short.channel, short.serial, short.amount) == ("銀行", 7, 1500)
    assert (short.occurred_at, short.booking_date) == (at("2000-03-16 18:30:05"), None)
    assert [whole.line] == statements.read(FILE).records


def test_a_notices_record_may_hold_commas_and_have_lost_its_plus():
    body = WITH_RECORD.replace("碁", ",,").replace("CR+", "CR ").encode()

    [notice] = notices.read(body).records

    assert (notice.line.summary, notice.line.amount) == ("許,,", 1500)


@pytest.mark.parametrize(
    ("value", "code"),
    [
        ("20000316,銀行,7", "fields"),
        (SIX_FIELDS.replace("1500", "15.5"), "field"),
        (WITH_RECORD.replace(",1500,", ",1600,"), "disagreement"),
    ],
)
def test_a_faulty_notice_is_refused(value, code):
    assert [problem.code for problem in errors_in(notices.read(value.encode()).problems)] == [code]
