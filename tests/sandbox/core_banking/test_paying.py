import pytest

from apps.collection import routes
from apps.collection.models import Channel, Conflict, Payment
from apps.collection.services import intake, notice_address
from apps.sandbox.core_banking import teller
from apps.sandbox.wiring import connect_folder
from tests.background import settle
from tests.collection.books import bill_of, scheme_of

PAGE = "/sandbox/core-banking/"


@pytest.fixture
def account(cast, site):
    connect_folder(site, routes.STATEMENTS, account=teller.account_of(cast.bank.code))
    return bill_of(scheme_of(cast, channels=Channel.values), None)


def paying(number, **form):
    usual = {"virtual_account": number, "amount": 100, "channel": "atm", "telling": "statement"}
    return usual | form


def test_any_channel_pays_and_its_statement_joins_up(account, site, maker):
    for channel in Channel.values:
        maker.post(PAGE, paying(account.number, channel=channel))
    settle(site)

    booked = Payment.objects.order_by("occurred_at", "sequence")
    assert [payment.line.category for payment in booked] == ["1", "2", "3", "4", "5", "5"]
    assert booked.last().balance == 100_600


def test_the_check_service_stops_a_typo_unless_it_is_let_through(account, site, maker):
    stopped = maker.post(PAGE, paying("9912300000018"))
    maker.post(PAGE, paying("9912300000018", unchecked="on"))
    settle(site)

    assert "The account number is mistyped." in stopped.text
    assert Payment.objects.get().outcome == "unmatched"


@pytest.mark.parametrize(
    ("mishap", "on_statement", "conflicts"),
    [("overlap", True, 0), ("wrong_amount", False, 1), ("phantom", False, 0)],
)
def test_a_mishap_can_be_rehearsed(
    cast, account, site, maker, monkeypatch, mishap, on_statement, conflicts
):
    notice_address.set_up(senders="127.0.0.1", by=cast.admin)
    monkeypatch.setattr(
        teller, "_is_acknowledged", lambda url, body: not intake.receive_notice(body.encode())
    )

    maker.post(PAGE, paying(account.number, mishap=mishap))
    settle(site)

    assert Payment.objects.get().is_on_statement == on_statement
    assert Conflict.objects.count() == conflicts
