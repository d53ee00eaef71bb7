"""Core banking's own record of each real account, and the notices and statements it sends."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import httpx
from django.db.models import TextChoices
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.collection.formats import notices, numbers, statements
from apps.collection.formats.notices import Notice
from apps.collection.formats.statements import StatementLine
from apps.collection.models import Channel, NoticeAddress, RealAccount, Scheme
from apps.collection.models.accounts import CATEGORY_OF
from apps.collection.selectors.balances import current_balance
from apps.files import big5
from apps.files.lines import Line
from apps.sandbox.site import Site, put
from apps.taiwan.dates import format_roc
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import RefusedError
from apps.tenancy.scope import bank_wide
from apps.tenancy.selectors import business_calendar, current_bank

_SUMMARIES = {
    Channel.ATM: "ＡＴＭ跨行轉",
    Channel.PHONE: "語音轉帳",
    Channel.INTERNET: "網路非約轉帳",
    Channel.CARD: "信用卡繳款",
    Channel.COUNTER: "臨櫃現金",
    Channel.WIRE: "跨行電匯",
}
_NOTICES = "core-banking-notices"
_TOO_MUCH = 100
_ATTEMPTS, _SECONDS_BETWEEN = 4, 10


class Telling(TextChoices):
    FULL_NOTICE = "full", _("A notice with the statement line, then the statement")
    SHORT_NOTICE = "short", _("A notice of six fields, then the statement")
    STATEMENT = "statement", _("The statement only")


class Mishap(TextChoices):
    OVERLAP = "overlap", _("A second statement repeats the line under another number")
    WRONG_AMOUNT = "wrong_amount", _("Its notice gives NT$100 too much")
    PHANTOM = "phantom", _("Its notice is sent, but the payment never takes place")


@dataclass(frozen=True)
class Movement:
    """What happens at the bank. `fields` are those of its statement line."""

    at: datetime
    amount: int
    fields: dict[str, Any]


def transfer(number: str, amount: int, channel: str, *, at: datetime) -> Movement:
    """A payment to a virtual account, or with a negative amount its reversal."""
    summary = _SUMMARIES[Channel(channel)] if amount > 0 else "沖正"
    payer = {"payer_bank": "999", "payer_account": f"{int(at.timestamp()):016d}"}
    how = {"summary": summary, "category": CATEGORY_OF[channel], "branch": "B009"}
    return Movement(at, amount, statements.account_fields(number) | payer | how)


def pay(
    site: Site, *, number: str, amount: int, channel: str, telling: str, mishap: str = ""
) -> StatementLine:
    scheme = Scheme.objects.filter(company_code=number[: numbers.CODE_LENGTH]).first()
    if scheme is None:
        reason = Phrase("No merchant collects under this company code.")
        raise RefusedError(reason, field="virtual_account")
    account, movement = scheme.real_account, transfer(number, amount, channel, at=timezone.now())
    if mishap == Mishap.PHANTOM:
        [line] = as_lines(account, [movement], after=None)
        unused = replace(line, sequence=90_000 + int(time.time()) % 10_000)
        _queue_notice(site, number, unused, is_whole=False)
        return line
    [line] = enter(site, account, [movement])
    if mishap == Mishap.WRONG_AMOUNT:
        wrong = replace(line, amount=amount + _TOO_MUCH, balance=line.balance + _TOO_MUCH)
        _queue_notice(site, number, wrong, is_whole=True)
    elif telling != Telling.STATEMENT:
        _queue_notice(site, number, line, is_whole=telling == Telling.FULL_NOTICE)
    if mishap == Mishap.OVERLAP:
        renumbered = replace(line, sequence=2 if line.sequence == 1 else 1)
        _put_out(site, [renumbered], suffix=f"-from-{line.sequence}")
    return line


def deposit(site: Site, *, real_account: RealAccount, amount: int, summary: str) -> StatementLine:
    """A line with no virtual account. A negative amount is a debit."""
    direction = statements.CREDIT if amount > 0 else statements.DEBIT
    movement = Movement(timezone.now(), abs(amount), {"summary": summary, "direction": direction})
    return enter(site, real_account, [movement])[0]


def enter(site: Site, account: RealAccount, movements: Iterable[Movement]) -> list[StatementLine]:
    """Number the movements, and put out the cumulative statement of each day that they touch."""
    bank = current_bank()
    with site.state(_books_of(bank.code)) as books:
        earlier = _lines(books.setdefault(account.number, []))
        entered = as_lines(account, movements, after=earlier[-1] if earlier else None)
        books[account.number] += [big5.decode(statements.write_line(line)) for line in entered]
        for day in {line.booking_date for line in entered}:
            _put_out(site, [line for line in (*earlier, *entered) if line.booking_date == day])
    return entered


def as_lines(
    account: RealAccount, movements: Iterable[Movement], *, after: StatementLine | None
) -> list[StatementLine]:
    """With no line before them, they start from the balance in the portal's books."""
    calendar, cut_off = business_calendar(), current_bank().cut_off
    balance, lines = after.balance if after else current_balance(account), []
    for movement in movements:
        at = timezone.localtime(movement.at).replace(microsecond=0)
        day = calendar.booking_date(at, cut_off=cut_off)
        line = StatementLine(
            real_account=account.number,
            booking_date=day,
            occurred_at=at,
            amount=movement.amount,
            sequence=after.sequence + 1 if after and after.booking_date == day else 1,
            **movement.fields,
        )
        balance += line.net
        after = replace(line, balance=balance)
        lines.append(after)
    return lines


def lines_entered(site: Site) -> list[StatementLine]:
    """The lines of the bank in scope, newest first."""
    with site.state(_books_of(current_bank().code)) as books:
        lines = [line for records in books.values() for line in _lines(records)]
    return sorted(lines, key=lambda line: (line.occurred_at, line.sequence), reverse=True)


def post_notices(site: Site) -> None:
    """As the specification has it: resent three times, ten seconds apart, until `OK`."""
    with site.state(_NOTICES) as queue:
        due = {key: waiting for key, waiting in queue.items() if waiting["due"] <= time.time()}
    for key, waiting in due.items():
        answered = _is_acknowledged(waiting["url"], waiting["body"])
        with site.state(_NOTICES) as queue:
            queue[key] |= {"tries": waiting["tries"] + 1, "due": time.time() + _SECONDS_BETWEEN}
            if answered or queue[key]["tries"] == _ATTEMPTS:
                del queue[key]


def account_of(bank_code: str) -> str:
    """The SFTP account from which a bank collects its statements."""
    return f"core-banking-{bank_code}"


def _queue_notice(site: Site, number: str, line: StatementLine, *, is_whole: bool) -> None:
    with bank_wide():
        address = NoticeAddress.objects.first()
    if address is None:
        return
    notice = Notice(
        notice_date=line.occurred_at.date(),
        channel="銀行",
        serial=line.sequence,
        virtual_account=number,
        amount=line.amount,
        occurred_at=line.occurred_at,
        line=line if is_whole else None,
    )
    waiting = {"url": address.url, "body": notices.write(notice).decode(), "tries": 0, "due": 0}
    with site.state(_NOTICES) as queue:
        queue[f"{line.real_account} {line.booking_date} {line.sequence}"] = waiting


def _put_out(site: Site, lines: list[StatementLine], *, suffix: str = "") -> None:
    """A statement of one real account and booking date, for the portal to collect."""
    number, day = lines[0].real_account, lines[0].booking_date
    folder = site.home(account_of(current_bank().code)) / "download"
    put(folder / f"{format_roc(day)}-{number}{suffix}", b"".join(statements.write(number, lines)))


def _books_of(bank_code: str) -> str:
    return f"core-banking-books-{bank_code}"


def _lines(records: list[str]) -> list[StatementLine]:
    read = (statements.read_line(Line(1, big5.encode(record)), []) for record in records)
    return [line for line in read if line]


def _is_acknowledged(url: str, body: str) -> bool:
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    try:
        return httpx.post(url, content=body, headers=form, trust_env=False).text == "OK"
    except httpx.HTTPError:
        return False
