"""Lines are typed from the specification's offsets, one field to a string."""

from datetime import date, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.ach.formats import FORMATS, authorisations, debits, field_rules
from apps.ach.formats.authorisations import UNCHANGED, Authorisation
from apps.ach.formats.debits import Transfer
from apps.files.inspection import inspect
from apps.files.problems import UnsoundFileError
from apps.taiwan.language import InvalidValueError
from tests.ach.exchange import put

DAY = date(2026, 12, 18)
ADDITION = Authorisation(
    1, "530", "04595252", "0040037", "0000001234567890", "A123456789", "U0001", "A", DAY, "9900014"
)._replace(limit=5000, note="GIFT", end_date=date(2027, 12, 31))
LINE = b"".join(
    [
        b"000001",  # 1-6
        b"530",  # 7-9
        b"04595252  ",  # 10-19
        b"0040037",  # 20-26
        b"0000001234567890",  # 27-42
        b"A123456789",  # 43-52
        b"U0001".ljust(20),  # 53-72
        b"A",  # 73
        b"01151218",  # 74-81
        b"9900014",  # 82-88
        b"GIFT".ljust(40),  # 89-128
        b"N",  # 129
        b" ",  # 130
        b"00005000",  # 131-138
        b" ",  # 139
        b"01161231",  # 140-147
        b" " * 20,  # 148-167
        b" " * 53,  # 168-220
    ]
)
DEBIT = Transfer(
    "530", 41, "9900014", "0000000940000001", "04595252",
    "0040037", "0000001234567890", "A123456789", "U0001", 1000,
)  # fmt: skip
OURS, THEIRS = b"9900014" b"0000000940000001", b"0040037" b"0000001234567890"  # fmt: skip
DEBIT_LINE = b"".join(
    [
        b"NSD53000000041",  # 1-14
        OURS,  # 15-37
        THEIRS,  # 38-60
        b"0000001000",  # 61-70
        b"  B",  # 71-73
        b"04595252  A123456789",  # 74-93
        b" " * 23,  # 94-116
        b"U0001".ljust(20),  # 117-136
        b" " * 50,  # 137-186
        b"00000",  # 187-191
        b" " * 59,  # 192-250
    ]
)


def file_of(*lines, kind=b"ACHP02"):
    header, trailer = b"BOF" + kind + b"011512189900014V10", b"EOF%08d" % len(lines)
    return b"".join(line.ljust(220) + b"\r\n" for line in (header, *lines, trailer))


DEBIT_FILE = b"".join(
    line.ljust(250) + b"\r\n"
    for line in (
        b"BOFACHP010115121810300099000149990250V10",
        DEBIT_LINE,
        b"EOFACHP010115121899000149990250000000010000000000001000",
    )
)


def findings(data):
    return [(p.severity, p.line, p.field) for p in inspect(FORMATS, "f", data).reading.problems]


def test_a_request_file_has_the_specifications_bytes():
    written = authorisations.write_requests([ADDITION], transaction_date=DAY, sender="9900014")

    assert written == file_of(LINE)
    assert len(written) == 3 * 222


def test_a_debit_file_has_the_layouts_bytes():
    options = {"bank": "9900014", "transaction_date": DAY, "made_time": time(10, 30)}

    assert debits.write(debits.DEBITS, [DEBIT], **options) == DEBIT_FILE


def test_a_return_swaps_the_two_sides_and_points_at_its_original():
    line = put(put(DEBIT_LINE, 1, b"RSD53000000001" + THEIRS + OURS), 71, b"01")
    lines = [
        b"BOFACHR0101151221      99902509900014V10",
        put(line, 100, b"0115121800000041B"),
        b"EOFACHR01011512219990250990001400000001000000000000100001151218",
    ]

    file = debits.read(b"\n".join(lines))

    [returned] = file.records
    assert (returned.payer_bank, returned.payer_account) == ("0040037", "0000001234567890")
    assert (returned.return_code, returned.original_sequence) == ("01", 41)
    assert (returned.original_date, file.previous_date, file.problems) == (DAY, DAY, [])


def test_the_debit_layout_before_v10_is_read():
    line = b"".join(
        [
            b"RSD530000007",  # 1-12
            b"004003700001234567890",  # 13-33
            b"990001400000940000001",  # 34-54
            b"000000100001B",  # 55-67
            b"04595252  A123456789      ",  # 68-93
            b"01151218000041B",  # 94-108
            b"U0001".ljust(20),  # 109-128
            b"GIFT".ljust(20),  # 129-148
            b"FEES".ljust(10),  # 149-158
        ]
    )
    lines = (
        b"BOFACHR010115122109000099902509900014",
        line,
        b"EOFACHR01011512219990250990001400000001000000000000100001151218",
    )
    key = {"sequence": 7, "original_date": DAY, "original_sequence": 41, "original_exchange": "B"}
    expected = DEBIT._replace(record_type="R", return_code="01", note="GIFT", memo="FEES", **key)

    for line_end in (b"\r\n", b""):
        file = debits.read(line_end.join(each.ljust(160) for each in lines))
        assert (file.records, file.problems, file.previous_date) == ([expected], [], DAY)


@pytest.mark.parametrize("kind", [b"ACHP02", b"ACHR02"])
def test_either_file_may_hold_both_requests_and_replies(kind):
    assert findings(file_of(LINE, put(LINE, 129, b"R0"), kind=kind)) == []


@pytest.mark.parametrize(
    ("limit", "end", "meaning"),
    [
        (b"00000000", b"XXXXXXXX", (None, UNCHANGED)),
        (b"        ", b"        ", (None, None)),
        (b"XXXXXXXX", b"01161231", (UNCHANGED, date(2027, 12, 31))),
    ],
)
def test_in_an_amendment_zeros_and_blanks_remove_and_x_keeps(limit, end, meaning):
    [record] = authorisations.read(
        file_of(put(put(put(LINE, 73, b"M"), 131, limit), 140, end))
    ).records

    assert (record.limit, record.end_date) == meaning


def test_a_reply_echoes_every_other_byte():
    request = put(LINE, 131, b"00000000")

    assert authorisations.reply_to(request, "8") == put(request, 129, b"R8")


def test_the_layout_before_v10_is_read():
    old = LINE[:26] + LINE[28:108] + b"R000005000"
    lines = (b"BOFACHR02011512189900014", old, b"EOF00000001")

    file = authorisations.read(b"".join(line.ljust(120) for line in lines))

    assert file.records == [ADDITION._replace(record_type="R", reply_code="0", end_date=None)]


@pytest.mark.parametrize(
    ("line", "field"),
    [
        (put(LINE, 89, "捐款".encode("cp950")), "note"),
        (put(LINE, 54, b"|"), "user_number"),
        (put(LINE, 54, b'"'), "user_number"),
        (put(LINE, 54, b"\x00"), "user_number"),
        (put(LINE, 73, b"H"), "limit"),
        (put(LINE, 131, b"XXXXXXXX"), "limit"),
        (put(LINE, 74, b"01151017"), "made_date"),
        (put(LINE, 74, b"01150230"), "made_date"),
        (put(LINE, 139, b"1"), "account_nature"),
        (put(put(put(LINE, 7, b"584"), 73, b"H"), 131, b"00000000"), "account_nature"),
        (put(put(put(LINE, 7, b"582"), 73, b"E"), 131, b"000000004"), "account_nature"),
        (put(LINE, 129, b"R"), "reply_code"),
        (put(LINE, 130, b"0"), "reply_code"),
    ],
)
def test_a_broken_rule_is_an_error_at_its_line_and_field(line, field):
    assert findings(file_of(line)) == [("error", 2, field)]


def test_two_months_to_the_day_is_in_time():
    assert findings(file_of(put(LINE, 74, b"01151018"))) == []
    assert field_rules.earliest_made_date(date(2027, 4, 30)) == date(2027, 2, 28)


def test_a_wrong_check_digit_and_an_unknown_code_are_only_warnings():
    reply = put(put(LINE, 52, b"0"), 129, b"RQ")

    assert findings(file_of(reply, kind=b"ACHR02")) == [
        ("warning", 2, "reply_code"),
        ("warning", 2, "payer_id"),
    ]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (file_of(LINE, LINE), (3, "sequence")),
        (file_of(LINE).replace(b"EOF00000001", b"EOF00000002"), (3, "count")),
        (file_of(LINE)[:444], (2, None)),
        (DEBIT_FILE.replace(b"0000001000  B", b"0000001001  B"), (3, "total")),
        (DEBIT_FILE.replace(b"EOFACHP0101151218", b"EOFACHP0101151217"), (3, "transaction_date")),
    ],
)
def test_a_file_that_is_not_whole_is_unsound(data, expected):
    assert findings(data) == [("error", *expected)]


@pytest.mark.parametrize(
    "data",
    [
        file_of(LINE).replace(b"\r\n", b""),
        b"\xef\xbb\xbf" + b"\n".join(line.rstrip() for line in file_of(LINE).splitlines()),
        file_of(LINE).decode().encode("utf-16"),
        b"\r\n" + file_of(LINE) + b"\r\n\x1a",
    ],
)
def test_a_file_as_editors_save_it_reads_like_the_clean_one(data):
    reading = inspect(FORMATS, "f", data).reading

    assert (reading.records, reading.problems) == ([ADDITION], [])


def test_a_file_that_breaks_a_rule_is_never_written():
    with pytest.raises(UnsoundFileError):
        authorisations.write_requests([ADDITION] * 2, transaction_date=DAY, sender="9900014")


@pytest.mark.parametrize("typed", ["22 0212345678", "２２-0212345678", "22    0212345678"])
def test_a_telecom_number_has_its_office_to_the_left_and_its_line_to_the_right(typed):
    assert field_rules.parse_user_number(typed, transaction_code="581") == "22    0212345678"


def test_a_telecom_number_without_its_office_is_refused():
    with pytest.raises(InvalidValueError):
        field_rules.parse_user_number("0212345678", transaction_code="581")


def text(width):
    allowed = [chr(n) for n in range(32, 127) if chr(n) not in '"|']
    return st.text(allowed, min_size=1, max_size=width).map(str.rstrip).filter(bool)


def digits(width):
    return st.integers(0, 10**width - 1).map(lambda n: str(n).zfill(width))


@given(
    st.fixed_dictionaries(
        {
            "sequence": st.integers(0, 999_999),
            "payer_bank": digits(7),
            "payer_account": digits(16),
            "user_number": text(20),
            "note": st.none() | text(40),
            "limit": st.sampled_from([None, UNCHANGED]) | st.integers(1, 10**8 - 1),
            "end_date": st.sampled_from([None, UNCHANGED]) | st.dates(DAY, date(2200, 1, 1)),
            "bank_note": st.none() | text(20),
        }
    )
)
def test_a_request_is_read_as_it_was_written(values):
    record = ADDITION._replace(action="M", **values)

    written = authorisations.write_requests([record], transaction_date=DAY, sender="9900014")

    assert authorisations.read(written).records == [record]


@given(st.integers(1, 10**10 - 1), digits(16), text(20), st.sampled_from([None, "學費", "許功蓋"]))
def test_a_return_is_read_as_it_was_written(amount, account, user_number, memo):
    record = DEBIT._replace(amount=amount, payer_account=account, user_number=user_number)._replace(
        record_type="R", return_code="01", original_date=DAY, original_sequence=7, memo=memo
    )

    written = debits.write(
        debits.RETURNS, [record], bank="9900014", transaction_date=DAY, made_time=time(9)
    )

    assert debits.read(written).records == [record]


@given(st.sampled_from([file_of(LINE), DEBIT_FILE]), st.integers(9, 750), st.binary(max_size=4))
def test_damage_gives_located_problems_and_never_an_exception(clean, position, damage):
    reading = inspect(FORMATS, "f", clean[:position] + damage + clean[position + 1 :]).reading

    assert all(problem.line for problem in reading.problems)
    assert len(reading.records) == 1 or not reading.ok
