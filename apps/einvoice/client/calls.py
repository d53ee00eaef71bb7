"""Each of the platform's methods, with typed arguments and results."""

from dataclasses import dataclass, field
from datetime import date

from apps.einvoice.client import codes, methods, replies
from apps.einvoice.client.errors import RefusalError
from apps.einvoice.client.replies import Charity, LinkedCarrier
from apps.einvoice.client.session import Session, unreadable
from apps.einvoice.formats import periods
from apps.einvoice.formats.carriers import MOBILE_BARCODE
from apps.einvoice.formats.invoices import Report
from apps.einvoice.formats.prizes import WinningNumbers

_MOST_PAGES = 200


@dataclass(frozen=True, repr=False)
class Barcode:
    """A mobile barcode with its verification code."""

    number: str
    code: str

    @property
    def parameters(self) -> dict[str, str]:
        return {"cardType": MOBILE_BARCODE, "cardNo": self.number, "cardEncrypt": self.code}


@dataclass(frozen=True, kw_only=True, repr=False)
class PrizeAccount:
    """`institution` is the code of a bank or of an e-payment provider."""

    institution: str
    number: str
    holder_id: str
    holder_name: str
    holder_phone: str
    is_foreign: bool


@dataclass(frozen=True)
class HandOff:
    """A form for a browser to POST. In an address, its fields would end up in logs."""

    url: str
    fields: dict[str, str] = field(repr=False)


@dataclass(frozen=True)
class Client:
    session: Session

    def winning_numbers(self, period: str) -> WinningNumbers:
        reply = self.session.call(methods.WINNING_LIST, invTerm=period)
        return replies.winning_numbers(reply, period=period)

    def invoice_header(self, number: str, day: date) -> Report:
        reply = self.session.call(
            methods.INVOICE_HEADER, type="Barcode", generation="V2", **_naming(number, day)
        )
        return replies.invoice(reply, number=number, day=day)

    def invoice_detail(
        self, number: str, day: date, *, random: str, seller: str = "", check: str = ""
    ) -> Report:
        """At most 99 times for one invoice. With a wrong random code there are no items."""
        if seller and check:
            proof = {"type": "QRCode", "encrypt": check, "sellerID": seller}
        else:
            proof = {"type": "Barcode", "invTerm": periods.period_of(day)}
        reply = self.session.call(
            methods.INVOICE_DETAIL,
            generation="V2",
            randomNumber=random.ljust(4),  # A business invoice has four spaces.
            **_naming(number, day),
            **proof,
        )
        return replies.invoice(reply, number=number, day=day)

    def love_codes(self, keyword: str) -> list[Charity]:
        return replies.charities(self.session.call(methods.LOVE_CODES, qKey=keyword))

    def carrier_invoices(
        self,
        barcode: Barcode,
        since: date,
        until: date,
        *,
        only_winning: bool = False,
        unread: list[str] | None = None,
    ) -> list[Report]:
        """Any range: it is asked for a calendar month and a page at a time.

        A row that cannot be read fails the call, unless `unread` is given to collect its number.
        """
        return [
            report
            for first, last in periods.months_between(since, until)
            for report in self._all_pages(
                unread,
                **barcode.parameters,
                startDate=f"{first:%Y/%m/%d}",
                endDate=f"{last:%Y/%m/%d}",
                onlyWinningInv=_flag(only_winning),
            )
        ]

    def carrier_invoice_detail(self, barcode: Barcode, number: str, day: date) -> Report:
        reply = self.session.call(
            methods.CARRIER_INVOICE_DETAIL, **barcode.parameters, **_naming(number, day)
        )
        return replies.invoice(reply, number=number, day=day)

    def donate(self, barcode: Barcode, number: str, day: date, *, love_code: str) -> None:
        self.session.call(
            methods.DONATE, **barcode.parameters, **_naming(number, day), npoBan=love_code
        )

    def linked_carriers(self, barcode: Barcode) -> list[LinkedCarrier]:
        reply = self.session.call(methods.LINKED_CARRIERS, **barcode.parameters)
        return replies.linked_carriers(reply)

    def accepts(self, barcode: Barcode) -> bool:
        """Whether the code is right. Asked by a signed query, so it proves the API key too."""
        try:
            self.linked_carriers(barcode)
        except RefusalError as error:
            if error.code != codes.WRONG_CODE:
                raise
            return False
        return True

    def register(self, *, phone: str, email: str, email_is_verified: bool) -> str:
        """Returns the barcode. The platform sends its verification code to the phone."""
        reply = self.session.call(
            methods.REGISTER, phoneNo=phone, email=email, isVerification=_flag(email_is_verified)
        )
        return replies.barcode(reply)

    def register_with_code(
        self, *, phone: str, email: str, email_is_verified: bool, code: str
    ) -> str:
        """Returns the barcode. The caller must have checked that the phone is the customer's."""
        reply = self.session.call(
            methods.REGISTER_WITH_CODE,
            phoneNo=phone,
            email=email,
            isVerification=_flag(email_is_verified),
            verify=code,
        )
        return replies.barcode(reply)

    def look_up_barcode(self, *, phone: str, code: str) -> str:
        reply = self.session.call(methods.LOOK_UP_BARCODE, phoneNo=phone, verificationCode=code)
        return replies.barcode(reply)

    def change_code(self, barcode: Barcode, *, new_code: str) -> None:
        self.session.call(
            methods.CHANGE_CODE, cardNo=barcode.number, oldVerify=barcode.code, newVerify=new_code
        )

    def forgot_code(self, *, phone: str, email: str) -> None:
        """The platform sends the customer a new code."""
        self.session.call(methods.FORGOT_CODE, phoneNo=phone, email=email)

    def bind_account(self, barcode: Barcode, account: PrizeAccount) -> date | None:
        """Returns the date of the first draw that it applies to, if the platform says."""
        reply = self.session.call(
            methods.BIND_ACCOUNT,
            **barcode.parameters,
            enableRemit="Y",
            updateAcc="Y",
            bankNo=account.institution,
            accountNo=account.number,
            rocID=account.holder_id,
            userIdType="2" if account.is_foreign else "1",
            winnerName=account.holder_name,
            winnerPhone=account.holder_phone,
        )
        return replies.first_draw_date(reply)

    def link_carrier(self, barcode: Barcode, card: LinkedCarrier, *, card_code: str) -> None:
        self.session.call(
            methods.LINK_CARRIER,
            cardType=card.card_type,
            cardNo=card.card_number,
            verifyCode=card_code,
            publicCardType=MOBILE_BARCODE,
            publicCardNo=barcode.number,
            publicVerifyCode=barcode.code,
            **({"carrierName": card.name} if card.name else {}),
        )

    def hand_off(
        self,
        page: str,
        barcode: Barcode | None = None,
        *,
        love_code: str = "",
        month: date | None = None,
    ) -> HandOff:
        """The way to one of `methods.PAGE_PATHS`. Nothing is sent."""
        known = {"uuid": self.session.uuid, "appid": self.session.app_id}
        if barcode:
            known |= {"cardcode": MOBILE_BARCODE, "cardno": barcode.number}
            known |= {"verifycode": barcode.code}
        if month and love_code:
            known |= {"dntno": love_code, "qryym": f"{month:%Y%m}"}
        fields = {name: known[name.lower()] for name in self.session.profile.pages[page].split()}
        return HandOff(self.session.address(methods.PAGE_PATHS[page]), fields)

    def _all_pages(self, unread: list[str] | None, **query: str) -> list[Report]:
        reports: list[Report] = []
        for page in range(1, _MOST_PAGES + 1):
            paging = {"page": str(page)} if self.session.profile.pages_lists else {}
            reply = self.session.call(methods.CARRIER_INVOICES, **query, **paging)
            # A full list, taken for the winners, would give every invoice a prize.
            if (reply.get("onlyWinningInv") or query["onlyWinningInv"]) != query["onlyWinningInv"]:
                break
            reports += replies.invoice_list(reply, unread)
            if reply["code"] != codes.MORE_PAGES:
                return reports
        raise unreadable()


def _naming(number: str, day: date) -> dict[str, str]:
    return {"invNum": number, "invDate": f"{day:%Y/%m/%d}"}


def _flag(value: bool) -> str:
    return "Y" if value else "N"
