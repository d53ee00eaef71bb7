import io
import zipfile
from datetime import date

import pytest
import xlsxwriter
from django.core.files.base import ContentFile

from apps.ach import importers
from apps.ach.models import Branch, Debit, Mandate, TransactionCode
from apps.ach.selectors.reference import doubt_about_branch, suggested_branches
from apps.imports.services import confirm_import, start_import
from apps.transport.storage import read_file
from tests.ach.exchange import active
from tests.background import run_tasks
from tests.collection.books import bill_of, scheme_of

HEADER = (
    "委繳戶名稱,委繳戶統一編號,扣款行代號,委繳戶帳號,交易代號,用戶號碼,每筆扣款限額,授權扣款終止日"
)
CLEAN = f'{HEADER}\n王小明,A123456789,0040037,001234567890,530,0001,"5,000",116/12/31\n'


def imported(cast, importer, content, attachment=None):
    """The fields at fault, by line."""
    job = start_import(
        importer=importer,
        file=ContentFile(content, "rows"),
        attachment=attachment and ContentFile(attachment, "forms.zip"),
        merchant=cast.merchants[0] if importer.for_merchant else None,
        by=cast.maker,
    )
    run_tasks()
    job.refresh_from_db()
    confirm_import(job=job, by=cast.maker)
    run_tasks()
    return {row.line: [p.field for p in row.problems] for row in job.rows.filter(state="faulty")}


def workbook(*rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("cp950"),
        f"授權清冊\n\n{CLEAN}".replace("A123456789", "ａ１２３４５６７８９").encode("utf-16"),
        "payer name;payer id;payer bank;payer account;transaction code;user number;limit;end date\r"
        "王小明;a123456789;004-0037;1234567890;５３０;0001;NT$5000;2027-12-31".encode(),
        CLEAN.replace(
            HEADER, "戶名,身份證字號,金融機構代號,扣款帳號,交易代號,學號,限額(元),終止日"
        ).encode(),
        workbook(
            HEADER.split(","),
            ["王小明", "A123456789", 40037, 1234567890, 530, "0001", 5000, "1161231"],
        ),
    ],
    ids=["big5", "utf-16", "english", "own headings", "xlsx"],
)
def test_mandates_as_people_save_them_give_the_clean_files_result(cast, content):
    assert imported(cast, importers.MANDATES, content) == {}

    m = Mandate.objects.get()
    assert (m.payer_name, m.payer_id, m.payer_bank) == ("王小明", "A123456789", "0040037")
    assert (m.payer_account, m.user_number) == ("0000001234567890", "0001")
    assert (m.transaction_code, m.limit, m.end_date) == ("530", 5000, date(2027, 12, 31))


def test_each_faulty_row_names_its_fields_and_the_others_are_imported(cast):
    rows = [
        "甲,A123456780,40037,1,530,U2,,",
        "乙,A123456789,0040037,1.23E+15,530,U3,,",
        "丙,A123456789,0040037,1,530,1.23E+15,,",
    ]

    faults = imported(cast, importers.MANDATES, (CLEAN + "\n".join(rows)).encode())

    assert faults == {3: ["payer_bank", "payer_id"], 4: ["payer_account"], 5: ["user_number"]}
    assert Mandate.objects.count() == 1


def test_signed_forms_come_in_a_zip_file(cast):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as forms:
        forms.writestr("掃描/王小明.PDF", b"%PDF-1.7 signed")
        forms.writestr("notes.txt", b"no scan")
    rows = [
        f"甲,A123456789,0040037,1,530,U{n},,,{name}"
        for n, name in enumerate(["王小明.pdf", "notes.txt", "gone.pdf"])
    ]
    content = "\n".join([f"{HEADER},授權書檔名", *rows]).encode()

    faults = imported(cast, importers.MANDATES, content, archive.getvalue())

    assert faults == {3: ["paper"], 4: ["paper"]}
    assert read_file(Mandate.objects.get().paper) == b"%PDF-1.7 signed"


def test_debits_are_imported_by_user_number_and_virtual_account(cast):
    active(cast)
    scheme = scheme_of(cast)
    first, second = bill_of(scheme, 1500), bill_of(scheme, 900)
    content = f"用戶號碼,虛擬帳號\nu0001,{first.number}\nU0002,{second.number}\nU0001,99123000"

    assert imported(cast, importers.DEBITS, content.encode()) == {3: ["user_number"], 4: ["bill"]}
    assert list(Debit.objects.values_list("bill", "amount")) == [(first.pk, 1500)]


def test_the_directory_is_imported_as_it_is_published_and_only_warns(cast):
    assert doubt_about_branch("9920099") is None
    published = (
        "銀行代號/總機構代碼,分支機構代號,金融機構名稱,分支機構名稱,地址\n"
        '992,,臺灣示範銀行,,"示範路１號"\n992,0014,臺灣示範銀行,營業部,"示範路１號"\n'
        '992,,臺灣示範銀行,,"示範路１號"\n993,0010,示範區農會,示範區農會,"示範路２號"\n'
    )

    assert imported(cast, importers.BRANCHES, published.encode("utf-8-sig")) == {}

    assert [str(branch) for branch in suggested_branches("台灣 營業")] == [
        "9920014 臺灣示範銀行 營業部"
    ]
    assert Branch.objects.get(code="9930010").name == "示範區農會"
    doubted = [bool(doubt_about_branch(code)) for code in ("9920014", "9920000", "9920099")]
    assert doubted == [False, False, True]


def test_imported_codes_join_those_that_ship_and_codes_for_paying_out_stay_closed(cast):
    content = "code,type,name\n101,SC,薪資\n581,SD,電話費\n530,SD,捐款"

    assert imported(cast, importers.CODES, content.encode()) == {}

    open_codes = dict(TransactionCode.objects.filter(is_active=True).values_list("code", "name"))
    assert sorted(open_codes) == [
        "529",
        "530",
        "581",
        "582",
        "583",
        "584",
        "585",
        "704",
        "801",
        "851",
    ]
    assert open_codes["530"] == "捐款"
