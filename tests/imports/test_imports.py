import pytest

from apps.customers.models import Customer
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
