import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from apps.collection.models import Payment
from apps.customers.services import customer_for
from apps.desk import services
from apps.desk.models import DroppedFile
from tests.background import run_tasks
from tests.collection.books import bill_of, line, scheme_of, statement, upload
from tests.visitors import signed_in


def search(client, text):
    return client.post("/desk/search/", {"text": text}).text


def drop(client, content):
    return client.post("/desk/files/", {"file": SimpleUploadedFile("x", content)}, follow=True)


@pytest.mark.parametrize("typed", ["A123456789", " a123456789 ", "Ａ１２３４５６７８９", "王示範"])
def test_search_finds_a_customer_however_the_number_is_typed(cast, other_cast, maker, typed):
    customer = customer_for(id_number="A123456789", name="王示範", by=cast.maker)

    assert customer.get_absolute_url() in search(maker, typed)
    assert "Nothing was found." in search(signed_in("coral-maker"), typed)
    assert "Nothing was found." in search(signed_in("school-admin"), typed)


def test_search_shows_a_virtual_account_to_its_own_merchant_only(cast):
    bill = bill_of(scheme_of(cast), 1500)

    assert bill.get_absolute_url() in search(signed_in("school-viewer"), bill.number)
    assert "Nothing was found." in search(signed_in("gas-viewer"), bill.number)


def test_search_finds_a_file_by_its_name(cast, maker):
    scheme_of(cast)
    incoming = upload(statement(line(1, 1500, 101_500)), name="01151218")

    assert incoming.get_absolute_url() in search(maker, "01151218")


@pytest.mark.parametrize("typed", ["\0", "9" * 5000, "'; --", "%", "²"])
def test_search_takes_any_text(maker, typed):
    assert "Type a whole ID number" in search(maker, typed)


def test_a_dropped_file_is_explained_and_applied_only_when_handed_over(cast, maker):
    scheme_of(cast)

    page = drop(maker, statement(line(1, 1500, 101_500)))
    run_tasks()

    assert "Statement file" in page.text
    assert "The file is sound." in page.text
    assert not Payment.objects.exists()

    maker.post(f"{page.request['PATH_INFO']}hand-over/")
    run_tasks()

    assert [payment.amount for payment in Payment.objects.all()] == [1500]


def test_a_dropped_files_problem_is_marked_at_its_line_and_it_cannot_be_handed_over(cast, maker):
    scheme_of(cast)
    damaged = statement(line(1, 1500, 101_500), line(2, 10, 101_510, day="01151332"))

    page = drop(maker, damaged)
    maker.post(f"{page.request['PATH_INFO']}hand-over/")
    run_tasks()

    assert re.findall("<h2>(Line .)</h2>", page.text) == ["Line 2", "Line 1"]
    assert "Book this statement" not in page.text
    assert not Payment.objects.exists()


def test_an_auditor_may_check_a_file_but_not_hand_it_over(cast):
    scheme_of(cast)
    auditor = signed_in("jade-auditor")

    page = drop(auditor, statement(line(1, 1500, 101_500)))
    refused = auditor.post(f"{page.request['PATH_INFO']}hand-over/", follow=True)

    assert "No service takes this kind of file from you." in refused.text


def test_a_file_of_no_known_kind_is_offered_to_the_import_pages(maker):
    page = drop(maker, "繳款人,金額\n王小明,1500".encode()).text

    assert "This is none of the kinds of file we know." in page
    assert "until its errors are corrected" not in page
    assert 'href="/collection/accounts/import-bills/"' in page


def test_dropped_files_are_forgotten(maker):
    drop(maker, b"hello")
    stored = DroppedFile.objects.get().file

    services.forget_dropped_files(before=timezone.now() + timedelta(seconds=1))

    stored.refresh_from_db()
    assert stored.erased_at is not None
    assert not DroppedFile.objects.exists()
