"""The client against a server that records what it is sent, and answers from a script."""

import base64
import hmac
import json
import threading
from dataclasses import replace
from datetime import date, time
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl

import pytest

from apps.einvoice.client import (
    CURRENT,
    LEGACY,
    Barcode,
    BusyError,
    Client,
    NoAnswerError,
    NotSentError,
    PrizeAccount,
    RefusalError,
    Session,
    codes,
)
from apps.einvoice.client.replies import Charity, LinkedCarrier
from apps.einvoice.client.session import signature
from tests.browser.portal import free_port

KEY, DAY, NUMBER = "test-api-key", date(2026, 4, 17), "AB00000001"
BARCODE = Barcode("/ABC+123", "Abcd&123")
CONTACT = {"phone": "0910000000", "email": "user@example.com"}
ACCOUNT = PrizeAccount(
    institution="001",
    number="123456789012",
    holder_id="A123456789",
    holder_name="李示範",
    holder_phone="0900000000",
    is_foreign=False,
)
TIERS = {"super": 10**7, "spc": 2 * 10**6, "first": 200_000, "second": 40_000, "third": 10_000}
WINNING_LIST = {
    "invoYm": "10106",
    "superPrizeNo": "29734661",
    "spcPrizeNo": "99028391",
    "spcPrizeNo2": "",
    **{f"firstPrizeNo{n}": no for n, no in enumerate(("91180939", "12753377", "22638178", ""), 1)},
    "sixthPrizeNo2": "066",
    **{
        f"{tier}PrizeAmt": f"{amount:08d}"
        for tier, amount in (TIERS | {"fourth": 4000, "fifth": 1000, "sixth": 200}).items()
    },
}
STALL, HANG_UP = "stall", "hang up"


class Recorder(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        server.paths.append(self.path)
        server.sent.append(sent := dict(parse_qsl(body, keep_blank_values=True)))
        answer = server.script.pop(0) if server.script else {"cardNo": "/ABC+123", **WINNING_LIST}
        if answer == STALL:
            server.finished.wait()
        if answer in (STALL, HANG_UP):
            return
        if isinstance(answer, dict):
            digest = hmac.digest(KEY.encode(), sent.get("serial", "").encode(), server.digest)
            answer = json.dumps(
                {"code": 200, "hashSerial": base64.b64encode(digest).decode()} | answer
            )
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(answer.encode())

    def log_message(self, *args):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Recorder) as server:
        server.paths, server.sent, server.script, server.digest = [], [], [], "sha256"
        server.finished = threading.Event()
        threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


@pytest.fixture
def platform(server, time_machine):
    time_machine.move_to(1797747474, tick=False)
    url = f"http://127.0.0.1:{server.server_port}"
    return Client(
        Session(url=url, app_id="TESTAPPID", api_key=KEY, uuid="test-uuid", retry_after=(0, 0))
    )


CARD = "cardType=3J0002 cardNo=/ABC+123 cardEncrypt=Abcd&123"
STAMPED = "uuid=test-uuid timeStamp=1797747504"
SIGNED = f"{STAMPED} serial=0000000001"
EXPIRES = "expTimeStamp=2147483647"
INVOICE = "invNum=AB00000001 invDate=2026/04/17"
REGISTRATION = f"{SIGNED} phoneNo=0910000000 email=user@example.com"
CALLS = {
    "invapp/InvApp version=0.2 action=QryWinningList invTerm=10106 UUID=test-uuid": (
        lambda c: c.winning_numbers("10106")
    ),
    f"invapp/InvApp version=0.5 action=qryInvHeader type=Barcode generation=V2 {INVOICE}"
    " UUID=test-uuid": lambda c: c.invoice_header(NUMBER, DAY),
    f"invapp/InvApp version=0.6 action=qryInvDetail type=Barcode generation=V2 {INVOICE}"
    " invTerm=11504 randomNumber=0122 UUID=test-uuid": (
        lambda c: c.invoice_detail(NUMBER, DAY, random="0122")
    ),
    f"invapp/InvApp version=0.6 action=qryInvDetail type=QRCode generation=V2 {INVOICE}"
    " encrypt=a+/b== sellerID=12345675 randomNumber=0122 UUID=test-uuid": (
        lambda c: c.invoice_detail(NUMBER, DAY, random="0122", seller="12345675", check="a+/b==")
    ),
    "loveCodeapp/qryLoveCode version=0.2 action=qryLoveCode qKey=伊甸 UUID=test-uuid": (
        lambda c: c.love_codes("伊甸")
    ),
    f"invServ/InvServ version=0.6 action=carrierInvChk {CARD} {STAMPED} {EXPIRES} page=1"
    " startDate=2026/04/17 endDate=2026/04/17 onlyWinningInv=N": (
        lambda c: c.carrier_invoices(BARCODE, DAY, DAY)
    ),
    f"invServ/InvServ version=0.5 action=carrierInvDetail {CARD} {STAMPED} {EXPIRES} {INVOICE}": (
        lambda c: c.carrier_invoice_detail(BARCODE, NUMBER, DAY)
    ),
    f"CarInv/Donate version=0.1 action=carrierInvDnt {CARD} {SIGNED} {EXPIRES} {INVOICE}"
    " npoBan=25885": lambda c: c.donate(BARCODE, NUMBER, DAY, love_code="25885"),
    f"Carrier/Aggregate version=2.0 action=qryCarrierAgg {CARD} {SIGNED}": (
        lambda c: c.linked_carriers(BARCODE)
    ),
    f"appCarreg/AppCarReg version=1.0 action=generalCarrierReg {REGISTRATION} isVerification=Y": (
        lambda c: c.register(**CONTACT, email_is_verified=True)
    ),
    f"PublicCarrier/AppBankInfo version=1.0 action=generalCarrierBank {CARD} {SIGNED} {EXPIRES}"
    " enableRemit=Y updateAcc=Y bankNo=001 accountNo=123456789012 rocID=A123456789 userIdType=1"
    " winnerName=李示範 winnerPhone=0900000000": lambda c: c.bind_account(BARCODE, ACCOUNT),
    f"Carrier/AppGetBarcode version=2.0 action=getBarcode {STAMPED} phoneNo=0910000000"
    " verificationCode=1234": lambda c: c.look_up_barcode(phone="0910000000", code="1234"),
    f"MobBarCar/PubCarVerReg version=1.0 action=pubCarVerReg {REGISTRATION} isVerification=N"
    " verify=Abcd1234": (
        lambda c: c.register_with_code(**CONTACT, email_is_verified=False, code="Abcd1234")
    ),
    f"MobBarCar/ChangeVer version=1.0 action=changeVer {SIGNED} cardNo=/ABC+123"
    " oldVerify=Abcd&123 newVerify=Abcd5678": lambda c: c.change_code(BARCODE, new_code="Abcd5678"),
    f"MobBarCar/ForgetVer version=1.0 action=forgetVer {REGISTRATION}": (
        lambda c: c.forgot_code(**CONTACT)
    ),
    f"MobBarCar/CarrierAction version=1.0 action=carrierAction {SIGNED} cardType=1K0001"
    " cardNo=12a9124C verifyCode=9876 carrierName=悠遊卡 publicCardType=3J0002"
    " publicCardNo=/ABC+123 publicVerifyCode=Abcd&123": (
        lambda c: c.link_carrier(
            BARCODE, LinkedCarrier("1K0001", "12a9124C", "悠遊卡"), card_code="9876"
        )
    ),
}


@pytest.mark.parametrize("expected", CALLS, ids=lambda text: text.split()[2][7:])
def test_each_method_sends_exactly_these_parameters(expected, platform, server):
    path, *pairs = expected.split()
    parameters = dict(pair.split("=", 1) for pair in pairs) | {"appID": "TESTAPPID"}
    if "serial" in parameters:
        text = "&".join(f"{name}={parameters[name]}" for name in sorted(parameters))
        digest = hmac.digest(KEY.encode(), text.encode(), "sha256")
        parameters["signature"] = base64.b64encode(digest).decode()

    CALLS[expected](platform)

    assert (server.paths, server.sent) == ([f"/PB2CAPIVAN/{path}"], [parameters])


def test_signatures_are_those_of_two_independent_clients(platform, server):
    platform.donate(BARCODE, NUMBER, DAY, love_code="25885")
    forgot = dict(
        parse_qsl(
            "action=forgetVer&appID=TESTAPPID&email=user@example.com&phoneNo=0910000000"
            "&serial=0000000001&timeStamp=1700000010&uuid=test-uuid&version=1"
        )
    )

    assert server.sent[0]["signature"] == "h427OSqyJhgZvp2EcvP4q9Ks1oYyZ2LRZ3Y+TJKB/qI="
    assert signature(forgot, key=KEY, profile=LEGACY) == "rbU6ngPh9n0bUxHv04F2s6VDX0k="


def test_the_legacy_profile_speaks_as_the_specifications_are_written(platform, server):
    platform.session.profile, server.digest = LEGACY, "sha1"

    platform.carrier_invoices(BARCODE, DAY, DAY)
    platform.donate(BARCODE, NUMBER, DAY, love_code="25885")

    listing, donation = server.sent
    assert (listing["version"], listing["timeStamp"]) == ("0.2", "1797747484")
    assert "page" not in listing
    assert (donation["UUID"], len(donation["signature"])) == ("test-uuid", 28)


@pytest.mark.parametrize(
    ("profile", "page", "path", "names"),
    [
        (CURRENT, "register", "generalCarrierRegBlank", "uuid appID"),
        (CURRENT, "link", "carrierLinkBlank", "uuid appID cardCode cardNo verifyCode"),
        (CURRENT, "account", "carrierBankAccBlank", "uuid appID"),
        (LEGACY, "account", "carrierBankAccBlank", "UUID appID CardCode CardNo VerifyCode"),
        (
            CURRENT,
            "donate",
            "carrierInvDntBlank",
            "uuid appID cardCode cardNo verifyCode dntNo qryYM",
        ),
    ],
)
def test_a_hosted_page_gets_its_values_in_a_form(profile, page, path, names, platform):
    platform.session.profile = profile
    values = ["test-uuid", "TESTAPPID", "3J0002", "/ABC+123", "Abcd&123", "847", "202604"]

    hand_off = platform.hand_off(page, BARCODE, love_code="847", month=DAY)

    assert hand_off.url == f"{platform.session.url}/PB2CAPIVAN/APIService/{path}"
    assert hand_off.fields == dict(zip(names.split(), values, strict=False))
    assert "Abcd" not in repr((hand_off, BARCODE))


def listed(number, **more):
    midnight_in_taipei = {"year": 103, "month": 9, "date": 1, "time": 1409500800000}
    return {"rowNum": 1, "invNum": number, "invDate": midnight_in_taipei, "invStatus": "2"} | more


def test_a_list_is_split_by_month_and_paged_on_996(platform, server):
    server.script += [
        {"code": 996, "details": [listed("AB00000001", amount=72, invDonatable=True)]},
        {"code": "200", "details": [listed("AB00000***", amount="70", donateMark=1)]},
        {"details": []},
    ]

    kept, donated = platform.carrier_invoices(BARCODE, date(2014, 9, 20), date(2014, 10, 3))

    assert [(sent["startDate"], sent["endDate"], sent["page"]) for sent in server.sent] == [
        ("2014/09/20", "2014/09/30", "1"),
        ("2014/09/20", "2014/09/30", "2"),
        ("2014/10/01", "2014/10/03", "1"),
    ]
    assert (kept.date, kept.total, kept.donatable) == (date(2014, 9, 1), 72, True)
    assert (donated.total, donated.donated, donated.is_masked) == (70, True, True)


def test_a_full_list_is_not_taken_for_the_winners(platform, server):
    server.script.append({"onlyWinningInv": "N", "details": [listed(NUMBER)]})

    with pytest.raises(NoAnswerError):
        platform.carrier_invoices(BARCODE, DAY, DAY, only_winning=True)


def test_details_keep_their_order_their_discounts_and_exact_figures(platform, server):
    server.script.append(
        '{"code": "200", "invNum": "AB00000001", "invDate": "20260417", "invStatus": "已確認",'
        ' "invoiceTime": "15:13:00", "buyerBan": "", "currency": "", "details": ['
        '{"rowNum": "1", "quantity": 30.3, "unitPrice": "33.9", "amount": 1027},'
        '{"rowNum": "1", "description": "折", "quantity": "1", "unitPrice": "0", "amount": "-35"}]}'
    )

    report = platform.invoice_detail(NUMBER, DAY, random="")

    assert [(i.quantity, i.amount) for i in report.items] == [(Decimal("30.3"), 1027), (1, -35)]
    assert (report.time, report.currency, report.is_issued) == (time(15, 13), "TWD", True)
    assert server.sent[0]["randomNumber"] == "    "


def test_code_200_may_still_mean_no_such_invoice_or_a_wrong_random_code(platform, server):
    server.script += [{"invStatus": "該筆發票並無開立", "invDate": ""}, {"invStatus": "已確認"}]

    assert platform.invoice_header(NUMBER, DAY).is_unknown_to_the_platform
    assert platform.invoice_detail(NUMBER, DAY, random="0000").items is None


def test_the_other_replies_are_typed(platform, server):
    numbers = platform.winning_numbers("10106")
    server.script += [
        {"details": [{"rowNum": 0, "LoveCode": "616", "SocialWelfareName": "協會"}]},
        {"GeneralCarrierCode": "/ABC.122"},
        {"msg": "執行成功。(啟用匯款服務，此設定 2026/05/25 開獎之中獎發票開始適用)"},
    ]

    assert (numbers.special, numbers.grand) == (["29734661"], ["99028391"])
    assert (numbers.extra_sixth, numbers.amounts["grand"]) == (["066"], 2_000_000)
    assert platform.love_codes("616") == [Charity("616", "", "協會", "")]
    assert platform.register(**CONTACT, email_is_verified=False) == "/ABC.122"
    assert platform.bind_account(BARCODE, ACCOUNT) == date(2026, 5, 25)


@pytest.mark.parametrize(
    "damage", [{"invoYm": "10104"}, {"firstPrizeNo3": ""}, {"spcPrizeNo": "1"}]
)
def test_a_winning_list_that_is_not_whole_is_not_believed(damage, platform, server):
    server.script.append(WINNING_LIST | damage)

    with pytest.raises(NoAnswerError, match="cannot be read"):
        platform.winning_numbers("10106")


@pytest.mark.parametrize("fault", [HANG_UP, "<html>busy</html>", {"code": 500}, {"code": "954"}])
def test_a_read_is_retried_with_a_new_serial(fault, platform, server):
    server.script += [fault, fault]

    assert platform.linked_carriers(BARCODE) == []
    assert [sent["serial"] for sent in server.sent] == ["0000000001", "0000000002", "0000000003"]


@pytest.mark.parametrize(
    "fault",
    [HANG_UP, STALL, {"code": 999}, {"code": 777}, {"hashSerial": "forged"}, {"hashSerial": None}],
)
def test_a_change_is_never_retried(fault, platform, server):
    server.script.append(fault)
    platform.session.timeout = 0.5

    with pytest.raises(NoAnswerError):
        platform.donate(BARCODE, NUMBER, DAY, love_code="25885")
    assert len(server.sent) <= 1


@pytest.mark.parametrize("expected", CALLS, ids=lambda text: text.split()[2][7:])
def test_each_method_is_tried_again_after_429(expected, platform, server):
    server.script += [{"code": 429}, {"code": "429"}]

    CALLS[expected](platform)

    assert len(server.sent) == 3


def test_a_platform_that_stays_busy_has_certainly_done_nothing(platform, server):
    server.script += [{"code": 429}] * 3

    with pytest.raises(BusyError, match="code 429") as busy:
        platform.forgot_code(**CONTACT)
    assert isinstance(busy.value, NotSentError)


def test_unreadable_rows_fail_a_list_unless_the_caller_collects_them(platform, server):
    rows = [listed("AB00000002", amount="?"), None, listed(NUMBER), listed("AB3")]
    server.script += [{"details": rows}] * 2
    unread = []

    [report] = platform.carrier_invoices(BARCODE, DAY, DAY, unread=unread)

    assert (report.number, unread) == (NUMBER, ["AB00000002", "", "AB3"])
    with pytest.raises(NoAnswerError):
        platform.carrier_invoices(BARCODE, DAY, DAY)


@pytest.mark.parametrize(
    ("more", "is_for_business"),
    [
        ({"buyerType": 1}, True),
        ({}, True),
        ({"buyerType": "0"}, False),
        ({"sellerBan": "1"}, False),
    ],
)
def test_the_short_reply_is_a_businesss(more, is_for_business, platform, server):
    server.script.append({"invStatus": "已確認", "invoiceTime": "10:51:06"} | more)

    assert platform.invoice_header(NUMBER, DAY).for_business == is_for_business


def test_a_server_that_is_down_has_certainly_done_nothing(platform):
    closed = Client(replace(platform.session, url=f"http://127.0.0.1:{free_port()}"))

    with pytest.raises(NotSentError):
        closed.forgot_code(**CONTACT)


def test_a_call_goes_through_the_proxy_if_there_is_one(platform, server):
    beyond = f"http://127.0.0.1:{free_port()}"
    proxied = Client(replace(platform.session, url=beyond, proxy=platform.session.url))

    proxied.winning_numbers("10106")

    assert server.paths == [f"{beyond}/PB2CAPIVAN/invapp/InvApp"]


def test_a_refusal_keeps_its_code_and_is_not_retried(platform, server):
    server.script += [{"code": 919}, {"code": "777"}]

    with pytest.raises(RefusalError, match=r"Ask the customer for it, or reset it. \(code 919\)"):
        platform.linked_carriers(BARCODE)
    with pytest.raises(RefusalError, match=r"in no specification.*\(code 777\)"):
        platform.linked_carriers(BARCODE)


def test_every_code_of_both_specifications_has_a_meaning():
    listed_codes = [429, 500, *range(900, 914), *range(915, 924), 928, 929, 932, 933, 934]
    listed_codes += [*range(950, 955), 980, 985, *range(996, 1000)]

    assert sorted(codes.MEANINGS) == list(map(str, listed_codes))
