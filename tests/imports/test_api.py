import json

import pytest
from django.core.files.base import ContentFile
from python_calamine import CalamineWorkbook

from tests.background import run_tasks
from tests.collection.books import scheme_of
from tests.visitors import api_client

URL = "/api/v1/bill-imports/"


@pytest.fixture
def api(cast):
    scheme_of(cast)
    return api_client(cast, merchant=cast.merchants[0])


def upload(api, mapping):
    sheet = "小朋友,本期\n甲同學,1500\n乙同學,1600\n丙同學,待定\n"
    body = {"file": ContentFile(sheet.encode(), "bills.csv"), "mapping": json.dumps(mapping)}
    return api.post(URL, body, format="multipart")


def test_the_api_takes_a_mapping_and_gives_the_total_and_the_faulty_rows(api, tmp_path):
    mapping = {
        "columns": {"payer_name": "A", "amount": "本期"},
        "defaults": {"company_code": "99123"},
    }
    url = f"{URL}{upload(api, mapping).json()['id']}/"
    run_tasks()

    job = api.get(url).json()
    assert (job["rows"]["sound"], job["total_amount"]) == (2, 3100)
    assert job["mapping"]["columns"] == {"payer_name": "小朋友", "amount": "本期"}
    assert api.get(f"{url}rows/").json()["results"][2]["problems"][0]["cell"] == "B4"
    (path := tmp_path / "faulty.xlsx").write_bytes(
        api.get(f"{url}rows/?download=faulty").getvalue()
    )
    [_header, row] = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert {"99123", "丙同學", "待定"} <= set(row)


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [({"columns": {"amont": "B"}}, "no field amont"), ({"colums": {}}, "only"), ([], "dictionary")],
)
def test_a_mapping_that_makes_no_sense_is_refused(api, mapping, cause):
    answer = upload(api, mapping)
    assert (answer.status_code, cause in answer.text) == (400, True)
