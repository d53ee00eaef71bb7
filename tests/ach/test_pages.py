from datetime import date, time

import pypdfium2
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.ach.models import Mandate, Request, TransactionCode, UnmatchedReply, Verification
from apps.ach.services.reference import bank_settings
from apps.audit.models import Event
from tests.ach.exchange import (
    PAYER,
    active,
    answered,
    ask,
    debit_of,
    enter,
    fresh,
    reply,
    sent,
    their_line,
)
from tests.collection.books import bill_of, scheme_of
from tests.visitors import signed_in

LISTS = ["mandates", "requests", "debits", "verifications", "batches", "unmatched-replies"]
RESOURCES = [
    "mandates",
    "mandate-requests",
    "debits",
    "seal-verifications",
    "ach-batches",
    "unmatched-replies",
]


def one_of_each(cast, n):
    debit = debit_of(cast, active(cast, user_number=f"U{n}"))
    sent(cast, "ACHP01")
    ask(their_line("A", sequence=n))
    reply([their_line("A", sequence=900 + n)], "0")
    return fresh(debit)


def test_no_list_asks_the_database_per_row(cast, maker, api):
    pages = [(maker, reverse(f"ach:{name}") + end) for name in LISTS for end in ("", "?export=csv")]
    pages += [(api, f"/api/v1/{name}/") for name in RESOURCES]

    def queries():
        counts = {}
        for client, url in pages:
            with CaptureQueriesContext(connection) as captured:
                assert client.get(url).status_code == 200
            counts[url] = len(captured)
        return counts

    one_of_each(cast, 1)
    queries()
    with_one = queries()
    one_of_each(cast, 2)

    assert queries() == with_one


def test_no_page_and_no_table_shows_a_payers_numbers(cast, maker, api):
    debit = one_of_each(cast, 1)
    enter(cast, user_number="A123456789")
    rows = [
        debit,
        debit.batch,
        *(m.objects.latest("id") for m in (Mandate, Request, Verification, UnmatchedReply)),
    ]
    urls = [row.get_absolute_url() for row in rows] + [reverse(f"ach:{name}") for name in LISTS]

    seen = [maker.get(url).text for url in urls] + [
        api.get(f"/api/v1/{r}/").text for r in RESOURCES
    ]
    with connection.cursor() as cursor:
        for table in ("mandate", "request", "verification", "unmatchedreply"):
            cursor.execute(f"SELECT t::text FROM ach_{table} t")
            seen += [text for (text,) in cursor.fetchall()]

    assert [text for text in seen if "A123456789" in text or "1234567890" in text] == []


def test_a_form_keeps_what_was_typed_and_puts_every_error_at_its_field(cast):
    typed = PAYER | {"action": "A", "payer_name": "王小明", "payer_id": "A123456780", "note": "a|b"}

    form = signed_in("school-admin").post(reverse("ach:enter"), typed).context["form"]

    assert (sorted(form.errors), form["payer_id"].value()) == (["note", "payer_id"], "A123456780")


def test_a_merchant_sees_why_a_mandate_was_refused_and_corrects_it(cast):
    mandate, merchant = enter(cast, limit=900), signed_in("school-admin")
    answered(cast, "2")
    page = merchant.get(mandate.get_absolute_url()).text
    assert "2: No such account · Compare the entry with the signed form" in page
    url = reverse("ach:resubmit", args=[mandate.requests.get().pk])
    form = merchant.get(url).context["form"]

    merchant.post(
        url, {field.name: field.value() or "" for field in form} | {"payer_account": "55"}
    )

    after = fresh(mandate)
    assert (after.state, after.payer_id, after.limit) == ("pending", "A123456789", 900)
    assert after.payer_account == "0000000000000055"


@pytest.mark.parametrize(
    ("chosen", "asked"),
    [
        ({"limit_change": "remove", "end_date_change": "keep"}, (None, "unchanged")),
        (
            {"limit_change": "keep", "end_date_change": "set", "end_date": "116/1/31"},
            ("unchanged", date(2027, 1, 31)),
        ),
        ({"limit_change": "set", "limit": "", "end_date_change": "keep"}, None),
        ({"limit_change": "keep", "end_date_change": "keep"}, None),
    ],
)
def test_an_amendment_never_removes_a_term_by_a_blank(cast, maker, chosen, asked):
    mandate = active(cast, limit=900)

    maker.post(reverse("ach:amend", args=[mandate.pk]), chosen)

    request = mandate.requests.filter(action="M").first()
    assert (request and (request.record.limit, request.record.end_date)) == asked


def test_next_to_verify_goes_round_the_whole_queue(cast, maker):
    ask(*(their_line("A", sequence=n) for n in (1, 2, 3)))
    urls = [each.get_absolute_url() for each in Verification.objects.order_by("id")]

    following = [maker.get(url).context["view"].actions()[0].url for url in urls]

    assert following == [*urls[1:], urls[0]]


def test_the_printed_form_is_filled_in_and_on_the_record(cast, maker):
    mandate = enter(cast, limit=5000)

    printed = maker.get(reverse("ach:form", args=[mandate.pk])).getvalue()

    text = pypdfium2.PdfDocument(printed)[0].get_textpage().get_text_bounded()
    assert all(
        part in text for part in ("王小明", "A123456789", "1234567890", "NT$5,000", "慈善捐款")
    )
    assert Event.objects.filter(subject_id=mandate.pk, verb="downloaded").count() == 1


@pytest.mark.parametrize("text", ["u0001", "ａ123456789"])
def test_the_search_box_finds_a_mandate_by_user_number_or_id_number(cast, text):
    mandate = enter(cast)

    found = [
        signed_in(user).post(reverse("desk:search"), {"text": text}).text
        for user in ("school-viewer", "gas-viewer")
    ]

    assert [mandate.get_absolute_url() in page for page in found] == [True, False]


def test_an_admin_lifts_the_launch_limits_and_a_maker_closes_a_code(cast, admin, maker):
    admin.post(reverse("ach:settings"), {"lists_successes": "on"})
    maker.post(reverse("ach:add-code"), {"code": "530", "name": "捐款"})

    options = maker.post(reverse("ach:suggest-codes"), {"transaction_code": "5"}).text

    assert (bank_settings().launch_limits, bank_settings().lists_successes) == (False, True)
    assert ('value="529"' in options, 'value="530"' in options) == (True, False)


def test_a_mandate_that_is_being_cancelled_is_not_offered_for_change_or_debit(cast, maker):
    def offered():
        page = maker.get(mandate.get_absolute_url()).context["view"]
        return {str(action.label) for action in page.actions()}

    mandate = active(cast)
    before = offered()

    maker.post(reverse("ach:cancel", args=[mandate.pk]))

    assert before - offered() == {"Cancel the mandate", "Amend", "Debit a bill"}


def test_a_bill_is_debited_by_its_number_from_either_page(cast, maker):
    mandate, scheme = active(cast), scheme_of(cast)
    first, second = bill_of(scheme, 1500), bill_of(scheme, 900)
    own_page = reverse("ach:debit-mandate", args=[mandate.pk])

    refused = maker.post(own_page, {"bill": "99123000"}).context["form"]
    maker.post(own_page, {"bill": first.number, "amount": "NT$1,200", "earliest_date": ""})
    maker.post(reverse("ach:add-debit"), {"user_number": "U0001", "bill": second.number})

    assert list(refused.errors) == ["bill"]
    assert [debit.amount for debit in mandate.debits.order_by("id")] == [1200, 900]


def test_staff_ask_as_the_debit_bank_and_correct_the_refusal(cast, maker):
    maker.post(reverse("ach:originate"), PAYER | {"action": "E", "originator_id": "04595252"})
    answered(cast, "2")
    url = reverse("ach:resubmit", args=[Request.objects.get().pk])
    form = maker.get(url).context["form"]

    maker.post(url, {field.name: field.value() or "" for field in form} | {"user_number": "U2"})

    record = Request.objects.get(state="queued").record
    assert (record.action, record.user_number, record.payer_id) == ("E", "U2", "A123456789")
    assert form["payer_bank"].label == "Originator's bank"


def test_the_banks_note_is_asked_for_only_without_the_launch_limits(cast, admin, maker):
    def is_asked_for():
        return "bank_note" in maker.get(reverse("ach:enter")).context["form"].fields

    assert not is_asked_for()
    admin.post(reverse("ach:settings"), {"debit_cut_off": "13:30"})

    assert (is_asked_for(), bank_settings().debit_cut_off) == (True, time(13, 30))


def test_a_code_is_renamed_and_closed(cast, maker):
    bank_settings()
    code = TransactionCode.objects.get(code="530")

    maker.post(code.get_absolute_url(), {"name": "捐款"})

    assert (fresh(code).name, fresh(code).is_active) == ("捐款", False)
