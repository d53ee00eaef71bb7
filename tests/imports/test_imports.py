import io

import pytest
from python_calamine import CalamineWorkbook

from apps.audit.models import Event, Verb
from apps.customers.models import Customer
from apps.files.exports import write_xlsx
from apps.files.placement import Mapping
from apps.imports import services
from apps.imports.models import Job
from apps.imports.running import run_job
from apps.tenancy.models import User
from apps.tenancy.refusals import ConflictError
from tests.background import run_tasks
from tests.imports.importers import checked

SHEET = """身分證字號,姓名
A123456789,王小明
A123456788,檢查碼錯
I100000003,
A123456789,重複
O100000004,林小華
"""


def rows(job):
    return [
        (row.line, row.state, *(problem.message for problem in row.problems))
        for row in job.rows.order_by("line")
    ]


def test_the_preview_has_a_result_for_every_row_and_imports_nothing(cast, maker):
    job = checked(SHEET, by=cast.maker)
    assert rows(job) == [
        (2, "sound"),
        (
            3,
            "faulty",
            "Line 3, id number: The check digit is wrong. Compare the number with the document.",
        ),
        (4, "faulty", "Line 4, name: This must not be blank."),
        (5, "faulty", "Line 5: This repeats line 2."),
        (6, "sound"),
    ]
    assert not Customer.objects.exists()
    page = maker.get(job.get_absolute_url()).text
    assert ("A12****789" in page, "A123456789" in page) == (True, False)


def test_confirming_imports_the_sound_rows_once(cast, maker):
    job = checked(SHEET, by=cast.maker)
    maker.post(f"/imports/{job.pk}/confirm/")
    run_tasks()
    run_job(job.pk)
    imported = job.rows.filter(state="imported").order_by("line")
    assert [row.result.name for row in imported] == ["王小明", "林小華"]
    with pytest.raises(ConflictError):
        services.confirm_import(job=job, by=cast.maker)


def test_a_misnamed_optional_column_is_pointed_out_before_confirming(cast, maker):
    job = checked("身分證字號,姓名,附註\nA123456789,王小明,月繳\n", by=cast.maker)
    assert (job.state, rows(job)) == ("ready", [(2, "sound")])
    assert "Line 1: These columns are not read: 附註." in maker.get(job.get_absolute_url()).text


def test_the_same_file_again_gets_a_warning(cast, maker):
    services.confirm_import(job=checked(SHEET, by=cast.maker), by=cast.maker)
    again = checked(SHEET, by=cast.maker)
    assert "has been imported before" in maker.get(again.get_absolute_url()).text


@pytest.mark.parametrize(
    ("text", "cause"), [("姓名\n王小明", "no such column"), ("身分證字號,姓名\n", "from 1 to")]
)
def test_a_file_without_its_columns_or_rows_is_rejected(cast, text, cause):
    job = checked(text, by=cast.maker)
    assert job.state == "rejected"
    assert cause in job.problems[0].message


def test_the_worker_acts_with_the_rights_that_the_user_has_by_then(cast):
    services.confirm_import(job=checked(SHEET, by=cast.maker), by=cast.maker)
    User.objects.filter(pk=cast.maker.id).update(is_active=False)
    run_tasks()
    assert (Job.objects.get().state, Customer.objects.count()) == ("ready", 0)


def confirmed(job, by):
    job.refresh_from_db()
    services.confirm_import(job=job, by=by)
    run_tasks()
    return job


def test_a_clerk_chooses_the_columns_once_for_each_merchant(cast, maker):
    school, other = cast.merchants
    job = checked('證號,"小\n朋友",備註\nA123456789,王小明,x', by=cast.maker, merchant=school)
    url = f"/imports/{job.pk}/columns/"
    assert (job.state, url in maker.get(job.get_absolute_url()).text) == ("rejected", True)

    maker.post(url, {"header_line": 1, "column-id_number": "證號", "column-name": "小 朋友"})
    run_tasks()
    assert "B 小 朋友" in maker.get(job.get_absolute_url()).text
    confirmed(job, cast.maker)

    assert list(Customer.objects.values_list("name", flat=True)) == ["王小明"]
    again = "小朋友,證號,備註\n林小華,O100000004,x"
    assert rows(checked(again, by=cast.maker, merchant=school)) == [(2, "sound")]
    assert checked(again, by=cast.maker, merchant=other).state == "rejected"
    with pytest.raises(ConflictError):
        services.remap_import(job=job, mapping=Mapping(), by=cast.maker)


def test_faulty_rows_download_and_come_back_corrected(cast, maker):
    job = confirmed(checked(SHEET, by=cast.maker), cast.maker)

    download = maker.post(f"/imports/{job.pk}/faulty-rows/").getvalue()

    sheet = CalamineWorkbook.from_filelike(io.BytesIO(download)).get_sheet_by_index(0).to_python()
    assert [row[:2] for row in sheet[1:]] == [
        ["A123456788", "檢查碼錯"],
        ["I100000003", ""],
        ["A123456789", "重複"],
    ]
    assert Event.objects.filter(verb=Verb.REVEALED, subject_id=job.pk).exists()
    sheet[2][1] = "陳小美"
    write_xlsx(corrected := io.BytesIO(), [sheet[0], sheet[2]])
    back = checked(corrected.getvalue(), by=cast.maker)
    assert (rows(back), back.problems) == ([(2, "sound")], [])


def test_rows_imported_before_are_named_though_the_file_differs(cast):
    checked("身分證字號,姓名\nI100000003,陳小美", by=cast.maker)
    confirmed(checked(SHEET, by=cast.maker), cast.maker)
    job = checked("姓名;身分證字號\n陳小美;I100000003\n林小華;O100000004", by=cast.maker)
    assert [problem.message[:25] for problem in job.problems] == ["Line 3: An earlier import"]


def test_a_masked_number_from_an_export_is_named_as_such(cast):
    [(_line, _state, message)] = rows(checked("身分證字號,姓名\nA12****789,王", by=cast.maker))
    assert "masked" in message


def test_a_row_that_reads_otherwise_than_in_its_preview_is_not_imported(cast):
    job = checked(SHEET, by=cast.maker)
    job.rows.filter(line=2).update(shown={"id_number": "A12****789", "name": "另一人"})
    Job.objects.update(placement=None)  # As the release left it.
    confirmed(job, cast.maker)
    assert list(Customer.objects.values_list("name", flat=True)) == ["林小華"]
    assert "no longer reads" in rows(job)[0][2]
