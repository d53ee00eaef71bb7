"""The specification's six ways of telling the merchant, and webhooks, over real servers."""

import json
from datetime import date, timedelta
from urllib.parse import parse_qs

import pytest
import time_machine
from django.db.models.functions import Now
from django.utils import timezone

from apps.collection import routes
from apps.collection.formats import statements
from apps.collection.models import Timetable
from apps.collection.services import allocations, conflicts, intake, timetables
from apps.sandbox import mailbox
from apps.sandbox.wiring import connect, connect_folder, connect_receiver
from apps.tenancy.models import CalendarOverride
from apps.transport import outbox
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Protocol
from apps.transport.tasks import sweep
from apps.transport.webhooks import WEBHOOK
from tests.background import run_tasks
from tests.collection.books import (
    approve,
    at,
    line,
    notice,
    pay,
    scheme_of,
    statement,
    text_of,
    upload,
)
from tests.visitors import signed_in

DAY = statement(
    line(1, 1500, 101_500, summary="許功蓋"),
    line(2, 300, 101_200, to="", direction="DB", time="120000", summary="手續費"),
    line(3, -1500, 99_700, time="130000", summary="沖正"),
)
PERIOD = {"since": "2026-12-18", "until": "2026-12-18"}
# The examples' dates fall on their weekdays in 2001: the 17th is a Wednesday.
PAID_AT = {
    1: "2001-10-16 16:59:59",
    2: "2001-10-16 17:00:01",
    3: "2001-10-17 10:00:00",
    4: "2001-10-17 10:00:01",
    5: "2001-10-17 17:30:00",
    6: "2001-10-17 18:05:00",
    7: "2001-10-19 16:30:00",
    8: "2001-10-19 17:30:00",
    9: "2001-10-20 09:00:00",
}


@pytest.fixture
def school(cast):
    return cast.merchants[0]


@pytest.fixture
def october(bill):
    """Each payment's amount is its key in `PAID_AT`."""
    for amount, moment in PAID_AT.items():
        pay(bill, amount, occurred_at=at(moment))


def tick(moment, *, since):
    """The scheduler comes round at `moment`, and last did at `since`."""
    earlier = at(since)
    Timetable.objects.update(
        filed_until=earlier.replace(minute=0),
        next_file_at=earlier,
        next_mail_date=earlier.date(),
        last_change_at=Now(),  # Changes are stamped by the database's clock.
    )
    for _twice in range(2):
        timetables.send_what_is_due(at(moment))
    run_tasks()


def amounts_in(content):
    reading = statements.read(content)
    assert reading.problems == []
    return [(each.amount, each.booking_date.day) for each in reading.records]


def files_on(site):
    folder = site.home("shop") / "upload"
    return {path.name: amounts_in(path.read_bytes()) for path in folder.iterdir()}


def posted(site):
    return [parse_qs(each.text)["Data"][0] for each in reversed(mailbox.contents(site))]


def test_the_merchant_downloads_the_banks_own_bytes(bill, api):
    upload(DAY)
    form = {"real_account": bill.real_account_id, "way": "file", **PERIOD}

    from_page = signed_in("school-admin").post("/collection/payments/statement/", form)
    from_api = api.get(f"/api/v1/real-accounts/{bill.real_account_id}/statement/", PERIOD)

    assert (from_page.filename, from_page.getvalue()) == ("01151218", DAY)
    assert from_api.getvalue() == DAY


def test_the_printed_statement_covers_its_dates_with_balances_and_totals(bill, api):
    upload(DAY)
    upload(statement(line(1, 4321, 104_021, day="01151221")))

    url = f"/api/v1/real-accounts/{bill.real_account_id}/printed-statement/"
    text = text_of(api.get(url, PERIOD).getvalue())

    expected = (
        "NT$100,000",
        "許功蓋",
        "9912339398893",
        "101,200",
        "99,700",
        "支出 1 筆，共 NT$300",
    )
    assert [piece for piece in expected if piece not in text] == []
    assert "4,321" not in text


def test_the_printed_statement_is_mailed_to_a_fax_gateway(bill, api, site, school):
    connect(
        routes.FAX, merchant=school, protocol=Protocol.MAIL, recipients="021234@fax.example.com"
    )
    upload(DAY)

    api.post(f"/api/v1/real-accounts/{bill.real_account_id}/fax/", PERIOD)
    run_tasks()

    [fax] = mailbox.contents(site)
    assert fax.to == "021234@fax.example.com"
    assert "99,700" in text_of(fax.attachments["01151218.pdf"])


def test_the_daily_mail_goes_after_six_with_the_whole_business_day(october, site, school):
    connect(routes.DAILY_MAIL, merchant=school, protocol=Protocol.MAIL, recipients="a@example.com")

    tick("2001-10-17 18:00", since="2001-10-17 17:59")
    assert mailbox.contents(site) == []
    tick("2001-10-17 18:01", since="2001-10-17 18:00")

    [mail] = mailbox.contents(site)
    assert amounts_in(mail.attachments["00901017"]) == [(2, 17), (3, 17), (4, 17)]


def test_daily_mails_missed_in_an_outage_follow_and_none_goes_for_a_weekend(october, site, school):
    connect(routes.DAILY_MAIL, merchant=school, protocol=Protocol.MAIL, recipients="a@example.com")

    tick("2001-10-22 19:00", since="2001-10-19 12:00")

    names = sorted(name for mail in mailbox.contents(site) for name in mail.attachments)
    assert names == ["00901019", "00901022"]


@pytest.mark.parametrize(
    ("moment", "since", "files"),
    [
        ("2001-10-17 10:15", "2001-10-17 08:15", {"00901017": [(2, 17), (3, 17)]}),
        (
            "2001-10-17 18:15",
            "2001-10-17 16:15",
            {"00901017": [(2, 17), (3, 17), (4, 17), (5, 18)]},
        ),
        ("2001-10-20 10:15", "2001-10-20 08:15", {"00901020": [(8, 22), (9, 22)]}),
    ],
    ids=["例一", "例二", "例三"],
)
def test_the_specifications_scheduled_files(october, site, school, moment, since, files):
    connect_folder(
        site, routes.SCHEDULED_FILE, account="shop", protocol=Protocol.FTP, merchant=school
    )

    tick(moment, since=since)

    assert files_on(site) == files
    assert Timetable.objects.get().next_file_at == at(moment) + timedelta(hours=2)


def test_example_three_as_printed_needs_a_cut_off_at_four(cast, bill, site, school):
    cast.bank.cut_off = at("2001-10-19 16:00").time()
    cast.bank.save()
    pay(bill, 7, occurred_at=at(PAID_AT[7]))
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", merchant=school)

    tick("2001-10-20 10:15", since="2001-10-20 08:15")

    assert files_on(site) == {"00901020": [(7, 22)]}


@pytest.mark.parametrize("protocol", FILE_PROTOCOLS)
def test_a_later_file_of_the_day_overwrites_the_earlier(october, site, school, protocol):
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", protocol=protocol, merchant=school)

    tick("2001-10-17 10:15", since="2001-10-17 08:15")
    tick("2001-10-17 12:15", since="2001-10-17 10:15")

    assert files_on(site) == {"00901017": [(2, 17), (3, 17), (4, 17)]}


def test_a_day_whose_last_file_went_before_the_cut_off_is_completed(october, site, school):
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", merchant=school)

    tick("2001-10-18 00:15", since="2001-10-17 00:15")

    assert files_on(site) == {
        "00901017": [(2, 17), (3, 17), (4, 17)],
        "00901018": [(5, 18), (6, 18)],
    }


def test_a_line_that_comes_after_its_day_was_sent_has_the_day_sent_again(bill, site, school):
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", merchant=school)
    connect(routes.DAILY_MAIL, merchant=school, protocol=Protocol.MAIL, recipients="a@example.com")
    tick("2026-12-18 22:15", since="2026-12-18 16:15")

    upload(statement(line(1, 700, 100_700, day="01151217")), backfill=True)
    upload(statement(line(1, 1500, 102_200)))
    for moment in ("2026-12-19 00:15", "2026-12-19 02:15"):
        timetables.send_what_is_due(at(moment))
        run_tasks()

    assert files_on(site) == {"01151218": [(1500, 18)], "01151219": []}
    mails = [each for each in reversed(mailbox.contents(site)) if each.attachments]
    assert [amounts_in(mail.attachments["01151218"]) for mail in mails] == [[], [(1500, 18)]]


def test_lines_of_a_day_that_is_declared_closed_afterwards_are_still_sent(bill, site, school):
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", merchant=school)
    connect(routes.DAILY_MAIL, merchant=school, protocol=Protocol.MAIL, recipients="a@example.com")
    pay(bill, 1500, occurred_at=at("2026-12-17 19:00"))
    CalendarOverride.objects.create(day=date(2026, 12, 18), reason="Typhoon")

    tick("2026-12-18 18:15", since="2026-12-18 16:15")

    [mail] = mailbox.contents(site)
    assert amounts_in(mail.attachments["01151218"]) == files_on(site)["01151218"] == [(1500, 18)]


def test_a_merchants_second_real_account_does_not_overwrite_the_first(cast, bill, site, school):
    scheme_of(cast, number="0000940000002", company_code="99124")
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", merchant=school)

    tick("2001-10-17 10:15", since="2001-10-17 08:15")

    assert files_on(site) == {"00901017": [], "00901017-0000940000002": []}


def test_each_payment_is_posted_once_as_data(bill, site, school):
    connect_receiver(site, routes.REAL_TIME, merchant=school)
    record = line(1, 1500, 101_500, summary="許功蓋")

    intake.receive_notice(notice(record))
    upload(statement(record, line(2, 300, 101_200, to="", direction="DB")))

    [data] = posted(site)
    day, _channel, _serial, *rest = data.split(",")
    assert [day, *rest] == [
        "20261218",
        "9912339398893",
        "1500",
        "20261218091500",
        record.decode("cp950"),
    ]
    assert Delivery.objects.get().state == "delivered"


def test_without_ok_a_notice_is_resent_three_times_ten_seconds_apart(bill, site, school):
    url = site.url("receiver/status/200")
    connect(routes.REAL_TIME, merchant=school, protocol=Protocol.HTTP, url=url)
    counts = []
    with time_machine.travel(timezone.now(), tick=False) as clock:
        pay(bill, 1500)
        for seconds in (0, 9, 1, 10, 10, 10, 3600):
            clock.shift(seconds)
            sweep()
            run_tasks()
            counts.append(len(posted(site)))

    assert counts == [1, 1, 2, 3, 4, 4, 4]
    assert (len(set(posted(site))), Delivery.objects.get().state) == (1, "failed")


def test_the_merchant_can_have_a_notice_sent_again(bill, site, school):
    connect_receiver(site, routes.REAL_TIME, merchant=school)
    pay(bill, 1500)
    run_tasks()

    url = f"/transport/deliveries/{Delivery.objects.get().pk}/send-again/"
    signed_in("school-admin").post(url, {"reason": "Our server lost it"})
    run_tasks()

    first, again = posted(site)
    assert first == again


def test_a_voided_payment_is_taken_back_by_a_notice_of_its_own(cast, bill, site, school):
    connect_receiver(site, routes.REAL_TIME, merchant=school)
    payment = pay(bill, 1500, balance=101_500)
    run_tasks()

    approve(conflicts.dispute(payment=payment, reason="Never took place", by=cast.maker), cast)
    run_tasks()

    paid, voided = (data.split(",") for data in posted(site))
    assert (paid[3:5], voided[3:5]) == (["9912339398893", "1500"], ["9912339398893", "-1500"])
    assert (len(voided), voided[2] == paid[2]) == (6, False)


def test_a_backfilled_statement_tells_nobody(bill, site, school):
    for route in (routes.REAL_TIME, WEBHOOK):
        connect_receiver(site, route, merchant=school)

    incoming = upload(DAY, backfill=True)

    assert (incoming.state, Delivery.objects.count()) == ("applied", 0)


def test_webhooks_name_each_event_and_reach_no_other_merchant(cast, bill, site, school):
    for merchant in cast.merchants:
        connect_receiver(site, WEBHOOK, merchant=merchant)
    upload(DAY)
    unmatched = pay("9912377777770", 700, booking_date=date(2026, 12, 21))
    run_tasks()
    approve(
        allocations.propose(payment=unmatched, parts=[(bill, 700)], reason="Typo", by=cast.maker),
        cast,
    )
    run_tasks()

    events = [json.loads(call.text) for call in mailbox.contents(site)]
    assert sorted((event["type"], event["data"]["amount"]) for event in events) == [
        ("payment.booked", 700),
        ("payment.booked", 1500),
        ("payment.reversed", -1500),
        ("payment.unmatched", 700),
    ]
    assert {delivery.merchant for delivery in Delivery.objects.all()} == {school}


def test_every_way_takes_a_test_message_that_is_no_payment(cast, site, school):
    connect_receiver(site, routes.REAL_TIME, merchant=school)
    connect_folder(site, routes.SCHEDULED_FILE, account="shop", merchant=school)
    for route in (routes.DAILY_MAIL, routes.FAX):
        connect(route, merchant=school, protocol=Protocol.MAIL, recipients="a@example.com")

    for endpoint in Endpoint.objects.all():
        outbox.send_sample(endpoint=endpoint, by=cast.admin)
    run_tasks()

    assert list(Delivery.objects.values_list("state", flat=True)) == ["delivered"] * 4
    assert files_on(site) == {"test": []}
    [call] = [each for each in mailbox.contents(site) if each.protocol == "HTTP"]
    assert parse_qs(call.text)["Data"][0].split(",")[3:5] == ["0000000000000", "0"]
