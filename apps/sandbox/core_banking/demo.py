"""A few months of collections for each demo bank. Every name and number is fictional."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from random import Random
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.collection import routes
from apps.collection.formats import statements
from apps.collection.models import (
    Channel,
    CheckMode,
    NoticeAddress,
    RealAccount,
    Scheme,
    VirtualAccount,
)
from apps.collection.selectors.accounts import suggestions_for
from apps.collection.selectors.calendar import booking_date_of
from apps.collection.selectors.payments import unmatched
from apps.collection.services import allocations, intake, issuing, notice_address, schemes
from apps.sandbox import past, wiring
from apps.sandbox.core_banking import teller
from apps.sandbox.core_banking.teller import Movement
from apps.sandbox.counterparties import Cast
from apps.sandbox.site import HOST, Site
from apps.sandbox.tenants import REGULAR
from apps.sandbox.tours import Step, Tour
from apps.tenancy.models import Merchant
from apps.tenancy.roles import Role
from apps.transport import inbox
from apps.transport.routes import Protocol

TOUR = Tour(
    _("Collect a bill"),
    [
        Step(
            Role.MERCHANT_ADMIN,
            _("Issue a bill, and look at its payment slip."),
            "collection:issue",
            "amount=1500",
        ),
        Step(Role.MERCHANT_ADMIN, _("Pay it at the sandbox's core banking."), "core_banking:pay"),
        Step(
            Role.MERCHANT_ADMIN,
            _("Open the payment: it is booked once, and the merchant's server was told."),
            "collection:payments",
        ),
        Step(
            Role.MAKER,
            _("Someone mistyped an account. Match the money to the suggested bill."),
            "collection:payments",
            "outcome=unmatched",
        ),
        Step(Role.CHECKER, _("Approve the match."), "approvals:approvals", "state=pending"),
        Step(
            Role.CHECKER, _("Compare the statement with the ledger."), "collection:reconciliations"
        ),
    ],
)

_DAYS, _DAYS_TO_PAY = 90, 14
_PAYERS = [f"{family}小{given}" for family in "王陳林李張黃" for given in "明美華安"]
_CHANNELS = [Channel.ATM, Channel.ATM, Channel.INTERNET, Channel.INTERNET, Channel.COUNTER]
# For each bank's two merchants: what they bill for, and the usual amounts.
_TRADES = {
    "990": [("學費", (3600, 4800, 6000)), ("瓦斯費", (640, 820, 1150))],
    "991": [("會費", (990, 1280, 1680)), ("管理費", (1800, 2400, 3200))],
}


def connect(site: Site, cast: Cast) -> None:
    code = cast.bank.code
    wiring.connect_folder(site, routes.STATEMENTS, account=teller.account_of(code))
    if not NoticeAddress.objects.exists():
        notice_address.set_up(senders=HOST, by=cast.admin)
    for merchant, protocol in zip(cast.merchants, (Protocol.FTP, Protocol.SFTP), strict=False):
        name = f"merchant-{code}-{merchant.business_number}"
        wiring.connect_receiver(site, routes.REAL_TIME, merchant=merchant)
        wiring.connect_folder(
            site, routes.SCHEDULED_FILE, account=name, protocol=protocol, merchant=merchant
        )
        for route, domain in ((routes.DAILY_MAIL, "example.com"), (routes.FAX, "fax.example.com")):
            address = f"{name}@{domain}"
            wiring.connect(route, merchant=merchant, protocol=Protocol.MAIL, recipients=address)


def seed(site: Site, cast: Cast) -> None:
    # Left empty, and numbered as in the specification's examples, for trying files of one's own.
    spare = _real_account(cast, cast.merchants[0], 1, opened=date(2026, 1, 1))
    _scheme(cast, spare, 23, "單筆繳費", CheckMode.AMOUNT, 7)
    for n, (merchant, trade) in enumerate(
        zip(cast.merchants, _TRADES[cast.bank.code], strict=True)
    ):
        opened = timezone.localdate() - timedelta(days=_DAYS)
        story = _Story(cast, _real_account(cast, merchant, n + 2, opened=opened), n, *trade)
        story.tell(site)
    wiring.exchange(site)
    _leave_work_for_staff(cast)


class _Story:
    """One merchant's payers, and what each of them did."""

    def __init__(
        self, cast: Cast, account: RealAccount, n: int, purpose: str, amounts: tuple[int, ...]
    ) -> None:
        self.cast, self.account, self.purpose, self.amounts = cast, account, purpose, amounts
        self.random, self.now = Random(account.number), timezone.now()  # noqa: S311
        self.by_id = _scheme(cast, account, 24 + 2 * n, "以身分證字號繳款", CheckMode.NATIONAL_ID)
        self.scheme = _scheme(cast, account, 25 + 2 * n, purpose, CheckMode.ACCOUNT, 8)

    def tell(self, site: Site) -> None:
        """The past is back-filled from one file, and the last few lines come the usual way."""
        movements = sorted([*self._regulars(), *self._bills(), *self._fees()], key=lambda m: m.at)
        recent = self._mishaps()
        first_day = booking_date_of(recent[0].at)
        before = [movement for movement in movements if movement.at < recent[0].at]
        lines = teller.as_lines(self.account, before, after=None)
        old = [line for line in lines if line.booking_date < first_day]
        inbox.receive(
            route=routes.STATEMENTS,
            name=f"history-{self.account}",
            content=b"".join(statements.write(self.account.number, old)),
            options={"backfill": True},
            by=self.cast.maker,
        )
        teller.enter(site, self.account, [*before[len(old) :], *recent])

    def _regulars(self) -> Iterator[Movement]:
        accounts = [self._issue(payer_name=name) for name in _PAYERS[:8]]
        by_id = self._issue(scheme=self.by_id, reference=REGULAR.id_number, payer_name=REGULAR.name)
        for days_ago in range(10, _DAYS, 30):
            yield self._pays(by_id, self.amounts[0], days_ago)
        for _payment in range(3 * _DAYS):
            amount = self.random.choice(self.amounts)
            yield self._pays(self.random.choice(accounts), amount, self.random.randrange(1, _DAYS))

    def _bills(self) -> Iterator[Movement]:
        for name in _PAYERS:
            age, amount = self.random.randrange(-10, _DAYS - 20), self.random.choice(self.amounts)
            bill = self._bill(name, amount, due_in=-age)
            share = self.random.choice([amount] * 7 + [0, 0, amount // 2, amount + 100])
            if share and (days_ago := age + self.random.randrange(-3, 12)) > 0:
                yield self._pays(bill, share, days_ago)

    def _fees(self) -> Iterator[Movement]:
        for days_ago in range(15, _DAYS, 30):
            fields = {"direction": statements.DEBIT, "summary": "代收手續費"}
            yield Movement(self._moment(days_ago), 300, fields)

    def _mishaps(self) -> list[Movement]:
        amount = self.amounts[0]
        paid, reversed_, mistyped = (self._bill(name, amount, due_in=7) for name in _PAYERS[-3:])
        wrong = mistyped.number[:6] + "7" + mistyped.number[7:]
        steps = [(reversed_.number, amount), (reversed_.number, -amount), (wrong, amount)]
        return [
            teller.transfer(
                number, paid_in, Channel.ATM, at=self.now - timedelta(minutes=40 - 9 * n)
            )
            for n, (number, paid_in) in enumerate([*steps, (paid.number, amount)])
        ]

    def _bill(self, payer: str, amount: int, *, due_in: int) -> VirtualAccount:
        due = timezone.localdate() + timedelta(days=due_in)
        terms = {"due_date": due, "expiry_date": due + timedelta(days=60)}
        purpose = f"{due.month} 月{self.purpose}"
        age = _DAYS_TO_PAY - due_in
        return self._issue(age, payer_name=payer, amount=amount, description=purpose, **terms)

    def _issue(self, age: int = _DAYS, **terms: Any) -> VirtualAccount:
        terms.setdefault("scheme", self.scheme)
        with past.days_ago(age):
            return issuing.issue_account(**terms, by=self.cast.maker)

    def _pays(self, account: VirtualAccount, amount: int, days_ago: int) -> Movement:
        channel = self.random.choice(_CHANNELS)
        return teller.transfer(account.number, amount, channel, at=self._moment(days_ago))

    def _moment(self, days_ago: int) -> datetime:
        day = timezone.localdate() - timedelta(days=days_ago)
        morning = timezone.make_aware(datetime.combine(day, time(8)))
        return morning + timedelta(seconds=self.random.randrange(14 * 3600))


def _real_account(cast: Cast, merchant: Merchant, n: int, *, opened: date) -> RealAccount:
    return schemes.open_real_account(
        merchant=merchant,
        number=f"00009{4 + int(cast.bank.code[-1])}{n:07d}",
        opening_balance=100_000,
        opening_date=opened,
        by=cast.maker,
    )


def _scheme(
    cast: Cast, account: RealAccount, n: int, name: str, mode: CheckMode, length: int | None = None
) -> Scheme:
    return schemes.add_scheme(
        real_account=account,
        name=name,
        company_code=f"99{1 + int(cast.bank.code[-1])}{n}",
        reference_length=length,
        check_mode=mode,
        channels=[channel for channel in Channel.values if length or channel != Channel.WIRE],
        by=cast.maker,
    )


def _leave_work_for_staff(cast: Cast) -> None:
    """A match waits for a checker; a mistyped payment and a conflicting line, for a maker."""
    payment = unmatched().get(merchant=cast.merchants[0])
    [(bill, _why), *_others] = suggestions_for(payment)
    reason = "繳款人來電表示帳號按錯一碼，已核對轉帳明細。"
    allocations.propose(
        payment=payment, parts=[(bill, payment.amount)], reason=reason, by=cast.maker
    )
    fee = payment.real_account.payments.filter(direction=statements.DEBIT).latest("occurred_at")
    intake.book_line(
        real_account=fee.real_account.number,
        direction=fee.direction,
        amount=fee.amount + 30,
        occurred_at=fee.occurred_at,
        sequence=fee.sequence,
    )
