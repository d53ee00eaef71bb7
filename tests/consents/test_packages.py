"""The verifier, against the specification's own examples."""

import json
from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from apps.consents.formats import FORMATS, documents, names, packages
from apps.consents.formats.replies import read_reply
from apps.consents.formats.terms import Terms
from apps.files.inspection import inspect
from apps.files.problems import errors_in
from apps.taiwan.language import InvalidValueError
from tests.consents import samples
from tests.consents.samples import agreement, paper_package, saved, zipped

NAME = "990112040500A.egov.ag1"
TERMS = Terms(
    subject_id="A123456789",
    business_type="L",
    purposes=("A", "B", "C"),
    start_date=date(2023, 1, 1),
    end_date=date(2023, 3, 1),
    branch_code="9900014",
    name="王大大",
    serial="KB21000081",
)
NOON = datetime(2023, 1, 1, 4, 32, 12, tzinfo=UTC)


def codes_for(content):
    return [problem.code for problem in errors_in(packages.verify_file(NAME, content).problems)]


def test_a_description_is_written_as_in_the_specification():
    written = json.loads(documents.write_description(TERMS, issued_at=NOON))
    assert written == samples.DESCRIPTION | {"issueTime": "2023-01-01-12:32:12"}


def test_an_agreement_is_written_with_the_exact_statement():
    content = documents.write_agreement(
        TERMS, bank_name="青玉示範銀行", issued_at=NOON, source_ip="192.0.2.1"
    )
    header, context = json.loads(content).values()
    assert header == samples.HEADER
    assert context.pop("sourceIp") == "192.0.2.1"
    statement = context.pop("agrStatement")
    assert statement.replace(" ", "") == samples.STATEMENT.replace(" ", "").replace("内", "內")
    assert context.items() <= samples.CONTEXT.items()
    assert len(context) == 7


def test_the_examples_are_recognised_and_sound():
    paper = inspect(FORMATS, NAME, paper_package())
    unsigned = inspect(FORMATS, NAME, zipped({"agreement.json": agreement()}))
    assert (paper.kind, paper.reading.problems) == ("consent-package", [])
    assert unsigned.reading.records == [TERMS]
    assert [problem.code for problem in unsigned.reading.problems] == ["unsigned"]


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"idnBan": "A123456780"}, ["1007"]),
        ({"idnBan": "a123456789"}, ["1007"]),
        ({"idnBan": 4595257}, ["1007"]),
        ({"idnBan": "00000103"}, []),
        ({"startDate": "2023/01/01"}, ["1003"]),
        ({"startDate": "0112-01-01"}, ["1003"]),
        ({"endDate": "2023-02-30"}, ["1003"]),
        ({"endDate": "2022-12-31"}, ["4002"]),
        ({"endDate": "2023-01-01"}, []),
        ({"endDate": "2024-01-01"}, []),
        ({"endDate": "2024-01-02"}, ["4003"]),
        ({"businessType": "X"}, ["4004"]),
        ({"purpose": ""}, ["4005"]),
        ({"purpose": "A,D"}, ["1009"]),
        ({"purpose": "A,A"}, ["1009"]),
        ({"businessType": "C"}, ["4006"]),
        ({"businessType": "C", "purpose": "B,A"}, []),
        ({"ver": "1.0"}, ["1011"]),
        ({"bankCode": "990"}, ["4001"]),
        ({"bankCode": "0070001"}, ["4001"]),
        ({"type": "image"}, ["9305"]),
        ({"issueTime": "2023-01-01 12:32:12"}, ["9305"]),
    ],
)
def test_a_description_gets_the_code_that_jcic_would_give(changes, codes):
    problems = packages.verify(paper_package(**changes), bank_code="990").problems
    assert [problem.code for problem in problems] == codes


@pytest.mark.parametrize(
    ("header", "context", "codes"),
    [
        ({"serial": "KB-1"}, {}, ["1002"]),
        ({"serial": "A" * 31}, {}, ["1002"]),
        ({"type": "C02"}, {}, ["1005"]),
        ({"signEnc": "sign"}, {}, ["1005"]),
        ({"mainCode": "007"}, {}, ["1005"]),
        ({"form": "E政府介接資料同意書"}, {}, []),
        ({}, {"ver": "1.0"}, ["0120"]),
        ({}, {"ver": ""}, ["0121"]),
        ({}, {"endDate": "2023-03-02"}, ["1013"]),
        ({}, {"name": "王小小"}, ["1013"]),
        ({}, {"agrStatement": samples.STATEMENT + "另同意行銷。"}, ["1013"]),
        ({}, {"agrStatement": samples.STATEMENT.replace(",", "，")}, []),
    ],
)
def test_an_agreement_gets_the_code_that_jcic_would_give(header, context, codes):
    assert codes_for(zipped({"agreement.json": agreement(header, **context)})) == codes


def test_every_problem_is_reported_at_once():
    coarse = saved(Image.new("L", (1654, 2339)), dpi=(200, 200))
    content = paper_package(coarse, idnBan="A1", businessType="", purpose="", endDate="2020-01-01")
    assert codes_for(content) == ["1007", "4004", "4005", "4002", "9307"]


@pytest.mark.parametrize(
    ("members", "codes"),
    [
        ("description.json image.jpeg notes.txt", ["9301"]),
        ("description.json image.jpeg __MACOSX/._image.jpeg", ["9301"]),
        ("description.json image.jpeg agreement.json", ["9301"]),
        ("image.jpeg", ["9302"]),
        ("description.json", ["9305"]),
        ("notes.txt", ["9303", "9304"]),
        ("agreement.json notes.txt", ["9304"]),
        ("folder/description.json folder/image.jpeg", ["9302", "9305", "9301"]),
    ],
)
def test_a_package_holds_exactly_its_files(members, codes):
    contents = samples.unzipped(paper_package()) | {"agreement.json": agreement()}
    assert codes_for(zipped({name: contents.get(name, b"") for name in members.split()})) == codes


@pytest.mark.parametrize(
    ("size", "mode", "dpi", "codes"),
    [
        ((2480, 3508), "RGB", 299.72, []),
        ((2480, 3508), "L", 72, ["9307"]),
        ((1240, 1754), "L", 300, ["9307"]),
        ((2480, 3508), "CMYK", 300, ["9305"]),
    ],
)
def test_an_image_is_judged_by_its_pixels_and_its_tag(size, mode, dpi, codes):
    assert codes_for(paper_package(saved(Image.new(mode, size), dpi=(dpi, dpi)))) == codes


def test_an_image_that_is_cut_short_or_too_large_is_refused():
    assert codes_for(paper_package(samples.scan()[:-2000])) == ["9305"]
    assert codes_for(paper_package(samples.scan() + bytes(5 << 20))) == ["9306"]


def test_an_archive_past_a_limit_is_refused():
    many = zipped({"description.json": b"", **{str(n): b"" for n in range(20)}})
    huge = zipped({"image.jpeg": bytes(33 << 20)})
    small = saved(Image.new("L", (16, 16)))
    vast = small.replace(b"\x08\x00\x10\x00\x10", b"\x08\x23\x28\x23\x28")  # 9000 by 9000
    found = [packages.verify_file(NAME, c).problems[0] for c in (many, huge, paper_package(vast))]
    assert [str(problem.reason) for problem in found] == [
        "The zip file holds more than 20 files.",
        "A file in the zip is larger than 32 MB.",
        "The image has over 64 million pixels. Scan it at 300 dpi.",
    ]


def test_a_vast_directory_is_refused_before_its_entries_are_read():
    vast = zipped({"description.json": b"", **{str(n): b"" for n in range(4000)}})
    unreadable = vast.replace(b"PK\x01\x02", b"PK\x01\x00")
    (problem,) = packages.verify_file(NAME, unreadable).problems
    assert problem.message == "The zip file holds more than 20 files."


def test_members_in_capitals_are_recognised_and_the_right_names_given():
    found = inspect(FORMATS, NAME, zipped({"Description.JSON": b"", "IMAGE.JPEG": b""}))
    assert [problem.code for problem in found.reading.problems] == ["9302", "9305", "9301"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (agreement().decode().encode("utf-16"), "Save agreement.json as UTF-8."),
        (b'{"header": {}, "header": {}}', "The JSON has the same key twice. Remove one."),
        (b'{\n"header": ,}', "agreement.json is not valid JSON at line 2."),
        (b'{"a":' * 5000, "agreement.json must hold one JSON object."),
    ],
    ids=["UTF-16", "repeated key", "syntax", "nesting"],
)
def test_json_that_cannot_be_read_says_why(content, message):
    assert (
        packages.verify_file(NAME, zipped({"agreement.json": content})).problems[0].message
        == message
    )


@settings(max_examples=60)
@given(st.integers(0, 1000), st.binary(min_size=1, max_size=4))
def test_a_damaged_package_is_refused_or_reads_the_same(position, damage):
    sound = zipped({"agreement.json": agreement()})
    position = position * len(sound) // 1000
    found = packages.verify_file(NAME, sound[:position] + damage + sound[position + len(damage) :])
    assert not found.ok or found.records == [TERMS]


def test_names_have_the_roc_date_and_count_through_digits_and_capitals():
    prefix = names.day_prefix("007", date(2023, 4, 5))
    assert names.next_stem(prefix, after=None) == "0071120405001"
    assert names.next_stem(prefix, after="0071120405009") == "007112040500A"
    assert names.next_stem(prefix, after="00711204050ZZ") == "0071120405100"
    with pytest.raises(InvalidValueError):
        names.next_stem(prefix, after="0071120405ZZZ")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp950"])
@pytest.mark.parametrize("bank", ["007", "0070001"])
def test_a_reply_is_read_however_it_was_saved(encoding, bank):
    content = samples.reply("8000", time="2023-01-01-12:32:12:000000", bank=bank)
    (answer,) = inspect(FORMATS, "a.egres", content.decode().encode(encoding)).reading.records
    assert (answer.code, answer.outcome, answer.issued_at) == ("8000", "manual_review", NOON)


def test_a_reply_whose_code_lost_its_zeros_is_not_guessed_at():
    (problem,) = read_reply("a.egres", samples.reply(0)).problems
    assert problem.message == "Field code: Expected four characters, in quotes."
