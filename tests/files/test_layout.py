import codecs
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apps.files import big5
from apps.files.fields import Big5Text, Constant, Digits, Filler, Number, RocDate, Text
from apps.files.layout import Layout
from apps.files.lines import Line, read_lines
from apps.files.problems import UnsoundFileError

LAYOUT = Layout(
    Constant("D"),
    RocDate("day", label="日期"),
    Big5Text("name", 8, label="戶名"),
    Digits("account", 4, label="帳號", personal=True),
    Number("amount", 6, label="金額"),
    Text("note", 3, label="備註", optional=True),
    Filler(2),
)
# 許 and 功 end in the byte of a backslash.
RECORD = b"D01151218\xb3\x5c\xa5\x5c    0042001500     "
VALUES = {
    "day": date(2026, 12, 18),
    "name": "許功",
    "account": "0042",
    "amount": 1500,
    "note": None,
}


def read(data):
    problems = []
    records = [LAYOUT.read(line, problems) for line in read_lines(data, width=LAYOUT.width)]
    return records, problems


def test_widths_are_bytes():
    assert LAYOUT.write(VALUES) == RECORD


TEXT = RECORD.decode("cp950")


@pytest.mark.parametrize(
    "data",
    [
        RECORD + b"\r\n" + RECORD + b"\r\n",
        RECORD + b"\r" + RECORD,
        RECORD + RECORD,
        b"\n" + RECORD.rstrip() + b"\n\n" + RECORD.rstrip() + b"\n\x1a",
        f"{TEXT}\n{TEXT}".encode(),
        f"{TEXT}\n{TEXT}".encode("utf-8-sig"),
        f"{TEXT}\r\n{TEXT}".encode("utf-16"),
        f"{TEXT}\r\n{TEXT}".encode("utf-16-be"),
        codecs.BOM_UTF8 + f"{TEXT.rstrip()}\n{TEXT.rstrip()}".encode(),
    ],
)
def test_a_file_as_editors_save_it_reads_like_the_clean_one(data):
    assert read(data) == ([VALUES, VALUES], [])


def test_every_fault_of_a_line_is_placed_and_personal_data_is_not_quoted():
    _, problems = read(RECORD + b"\n" + RECORD.replace(b"0042001500", b"00X20015O0"))
    assert [problem.message for problem in problems] == [
        "Line 2, account: Expected 4 digits.",
        "Line 2, amount: Found “0015O0”. Expected 6 digits.",
    ]


def test_a_line_that_slipped_is_reported_once():
    _, problems = read(RECORD + b"\n" + RECORD.replace(b"0115", b"115"))
    assert [(p.line, p.code, p.field) for p in problems] == [(2, "length", "day")]


@pytest.mark.parametrize(
    ("field", "value"), [("name", "歐陽小明明"), ("name", "😀"), ("amount", 10**6), ("amount", -1)]
)
def test_nothing_is_cut_or_replaced_to_fit(field, value):
    with pytest.raises(UnsoundFileError) as caught:
        LAYOUT.write(VALUES | {field: value})
    assert [problem.field for problem in caught.value.problems] == [field]


def test_a_banks_own_character_comes_back_as_the_same_bytes():
    assert big5.decode(b"\xfa\x40") == "\ue000"
    assert big5.encode("\ue000") == b"\xfa\x40"


@given(st.integers(0, len(RECORD) - 1), st.binary(max_size=3))
def test_damage_gives_a_record_or_a_problem_and_never_a_crash(position, damage):
    try:
        records, problems = read(RECORD[:position] + damage + RECORD[position + 1 :])
    except UnsoundFileError as error:
        records, problems = [None], error.problems
    assert (None in records) == bool(problems)


def test_reading_all_at_once_keeps_each_sound_line_with_its_values_and_places_the_others():
    records = [RECORD[:21] + b"%06d" % n + (b"ABC" if n % 2 else b"") for n in range(1200)]
    records[700] = RECORD.replace(b"1218", b"1318")
    records[1199] = RECORD.replace(b"0042", b"00X2")
    problems = []

    lines, rows = LAYOUT.read_all(list(read_lines(b"\n".join(records), width=32)), problems)

    assert [(p.line, p.field) for p in problems] == [(701, "day"), (1200, "account")]
    assert [line.number - 1 for line in lines] == [row[3] for row in rows]
    assert len(rows) == 1198
    assert rows[:2] == [
        (date(2026, 12, 18), "許功", "0042", 0, None),
        (date(2026, 12, 18), "許功", "0042", 1, "ABC"),
    ]


@given(st.lists(st.tuples(st.integers(0, len(RECORD)), st.binary(max_size=2)), max_size=6))
def test_reading_all_at_once_agrees_with_reading_one_by_one(damages):
    lines = [Line(n, RECORD[:at] + put + RECORD[at + 1 :]) for n, (at, put) in enumerate(damages)]
    at_once, one_by_one = [], []

    _, rows = LAYOUT.read_all(lines, at_once)

    singly = [LAYOUT.read(line, one_by_one) for line in lines]
    assert (rows, at_once) == ([tuple(found.values()) for found in singly if found], one_by_one)


def test_many_records_are_read_as_each_is_alone():
    layout = Layout(Text("left", 3), Text("right", 3, align="right"), Big5Text("name", 4))
    lines = [Line(1, b" a b  " + "許".encode("cp950") + b"  "), Line(2, b"c    dxy  ")]

    assert layout.read_all(lines, []) == (lines, [(" a", "b  ", "許"), ("c", "d", "xy")])
