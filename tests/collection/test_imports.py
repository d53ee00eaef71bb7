from datetime import date
from io import BytesIO

import pytest
import xlsxwriter
from django.core.files.base import ContentFile

from apps.collection.models import VirtualAccount
from tests.background import run_tasks
from tests.collection.books import scheme_of
from tests.visitors import api_client

SHEET = "企業識別碼,銷帳編號,繳款人,應繳金額,繳款期限\n99123,0000042,許小明,1500,2026-12-18\n"


@pytest.fixture
def api(cast, scheme):
    return api_client(cast, merchant=cast.merchants[0])


def previewed(api, content, *, name="bills.csv", kind="bill"):
    file = ContentFile(content.encode() if isinstance(content, str) else content, name)
    job = api.post(f"/api/v1/{kind}-imports/", {"file": file}, format="multipart").json()
    run_tasks()
    url = f"/api/v1/{kind}-imports/{job['id']}/"
    return url, api.get(f"{url}rows/").json()["results"]


def imported(api, content, **options):
    url, _rows = previewed(api, content, **options)
    api.post(f"{url}confirm/")
    run_tasks()
    accounts = VirtualAccount.objects.order_by("id")
    return [(each.number, each.payer_name, each.amount, each.due_date) for each in accounts]


def workbook():
    file = BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, SHEET.split("\n")[0].split(","))
        sheet.write_row(1, 0, [99123, 42, "許小明", 1500])
        sheet.write_datetime(1, 4, date(2026, 12, 18), book.add_format({"num_format": "yyyy/m/d"}))
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        SHEET.encode("cp950"),
        SHEET.replace(",", "\t").encode("utf-16"),
        "十二月學費\n\n" + SHEET.replace("1500", '"1,500"').replace("2026-12-18", "115/12/18"),
        "company_code;reference;payer;amount;due_date\r９９１２３;42;許小明;NT$1500;1151218",
        workbook(),
        "座號,學號,姓名,應繳金額(元),繳費期限\n1,42,許小明,1500元整,115/12/18(五)\n,,合計,1500,",
        "戶號,戶名,繳費金額,繳費截止日\n42,許小明,NTD 1500,46374",
    ],
    ids=[
        "cp950",
        "UTF-16",
        "title, commas, ROC",
        "English, full width",
        "xlsx",
        "school",
        "building",
    ],
)
def test_a_sheet_as_people_save_it_gives_the_same_bill(api, content):
    assert imported(api, content) == [("9912300000428", "許小明", 1500, date(2026, 12, 18))]


def test_the_preview_places_each_fault_and_issues_nothing(cast, api):
    scheme_of(cast, company_code="99124")
    scheme_of(cast, merchant=cast.merchants[1], number="0000940000002", company_code="99125")
    sheet = (
        "company_code,reference,amount\n99123,42,100\n99124,42,100\n99123,,100\n99123,,100\n"
        "99123,42,200\n99123,43,\n99123,1.23E+06,100\n99125,44,100\n99123,45,99.5\n"
    )

    _url, rows = previewed(api, sheet)

    assert [[problem["field"] for problem in row["problems"]] for row in rows] == [
        *([[]] * 4),
        [None],
        ["amount"],
        ["reference"],
        ["company_code"],
        ["amount"],
    ]
    assert not VirtualAccount.objects.exists()


def test_a_control_character_in_a_name_costs_only_its_row(api):
    _url, rows = previewed(api, SHEET + "99123,43,王\0小華,1500,\n")

    assert [[each["field"] for each in row["problems"]] for row in rows] == [[], ["payer_name"]]


def test_standing_accounts_are_imported_by_id_number(cast, api):
    scheme_of(cast, company_code="99124", check_mode="national_id", reference_length=None)
    sheet = "企業識別碼,身分證字號,姓名\n99124,A123456789,王小明\n"

    assert imported(api, sheet, kind="standing-account") == [
        ("9912401123456789", "王小明", None, None)
    ]


def test_the_template_filled_in_is_taken(api, maker):
    template = maker.get("/collection/accounts/import-bills/?template=csv").getvalue()

    [(number, *_terms)] = imported(api, template + b"99123,42,,,1500,,\r\n")

    assert number == "9912300000428"


def test_a_merchant_with_two_schemes_says_which_on_the_page(cast, api, maker):
    scheme_of(cast, company_code="99124")
    assert imported(api, "學號,金額\n42,1500") == []

    file = ContentFile("學號,金額\n42,1500".encode(), "bills.csv")
    form = {"merchant": cast.merchants[0].pk, "file": file, "default-company_code": "99124"}
    url = maker.post("/collection/accounts/import-bills/", form).url
    run_tasks()
    page = maker.get(url).text
    maker.post(f"{url}confirm/")
    run_tasks()

    assert ("99124 for every row" in page, "NT$1,500" in page) == (True, True)
    assert VirtualAccount.objects.get().number[:-1] == "991240000042"


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_the_list_of_bills_as_exported_imports_again(api, maker, extension):
    imported(api, SHEET)

    export = maker.get(f"/collection/accounts/?export={extension}").getvalue()

    assert [bill[1:] for bill in imported(api, export)] == [
        ("許小明", 1500, date(2026, 12, 18))
    ] * 2
