"""The three sources of core banking's lines: statement files, notices and the API."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache
from itertools import chain
from typing import Any
from uuid import UUID

from apps.collection.formats import notices, numbers, statements
from apps.collection.formats.notices import Notice
from apps.collection.formats.statements import Statement, StatementLine
from apps.collection.models import Payment, RealAccount, Scheme, Source
from apps.collection.models.accounts import CATEGORY_OF
from apps.collection.routes import NOTICES
from apps.collection.selectors import calendar
from apps.collection.selectors.payments import payments
from apps.collection.services.booking import Item, Tally, Verdict, book
from apps.collection.services.staging import Arrival
from apps.collection.services.statement_days import Coverage, opening_warnings
from apps.declarations.operations import Repeat
from apps.files.problems import Problem, Severity, UnsoundFileError, errors_in
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.background import bank_task
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.tenancy.scope import Scope, current_scope
from apps.transport import inbox
from apps.transport.models import IncomingFile, IncomingState
from apps.transport.routes import Outcome
from apps.transport.storage import decrypted, read_file


def book_statement(incoming: IncomingFile) -> Outcome:
    """Book a whole file, or raise and book nothing. The option `backfill` tells no merchant."""
    with decrypted(incoming.file) as content:
        statement = Statement(content)
        lines = iter(statement)
        first = next(lines, None)
        if statement.real_account is None:
            raise UnsoundFileError(statement.problems)
        account = RealAccount.objects.get(pk=_real_account(statement.real_account)[0])
        coverage = Coverage(account)

        def arrivals() -> Iterator[Arrival]:
            for line, raw in chain([first] if first else [], lines):
                coverage.add(line)
                yield Arrival(account.pk, line, raw.data)
            if errors_in(statement.problems):
                raise UnsoundFileError(statement.problems)

        notify = not incoming.options.get("backfill")
        tally = book(arrivals(), source=Source.STATEMENT, notify=notify)
    coverage.keep(incoming)
    warnings = [*opening_warnings(account, *first)] if first else []
    return _outcome(tally, [*warnings, *statement.problems])


def receive_notice(body: bytes) -> None:
    """Book a notice now, or else keep it in the inbox. Raises if it is unreadable."""
    reading = notices.read(body)
    try:
        reading.require_sound()
        book_notice(reading.records[0])
    except (UnsoundFileError, RefusedError):
        if body.strip():
            inbox.receive(route=NOTICES, name="notice.txt", content=body, by=SYSTEM)
        reading.require_sound()


def book_stored_notice(incoming: IncomingFile) -> Outcome:
    reading = notices.read(read_file(incoming.file))
    reading.require_sound()
    return _outcome(book_notice(reading.records[0]), [])


@bank_task
def book_waiting_notices() -> None:
    """Those that were stored for want of a scheme or a real account, which now exists."""
    rejected = IncomingFile.objects.filter(route=NOTICES.key, state=IncomingState.REJECTED)
    for incoming in rejected.select_related("file").order_by("id"):
        lacked = {problem.field for problem in incoming.problems if problem.code == "refused"}
        if lacked & {"real_account", "virtual_account"} and _is_set_up_for(incoming):
            with suppress(ConflictError):  # Someone else has had it read again just now.
                inbox.read_again(incoming=incoming, by=SYSTEM)


def book_notice(notice: Notice) -> Tally:
    if notice.line:
        arrival = Arrival(_real_account(notice.line.real_account)[0], notice.line)
    else:
        arrival = _reported(
            virtual_account=notice.virtual_account,
            amount=notice.amount,
            occurred_at=notice.occurred_at,
        )._replace(notice_serial=notice.serial)
    return book([arrival], source=Source.NOTICE)


def book_line(**report: Any) -> Item:
    """One line from core banking's API. See `_reported` for what it may hold."""
    return book([_reported(**report)], source=Source.API).items[0]


def report_line(**values: Any) -> Payment | Repeat:
    """`book_line` for an operation. It raises only after a conflict has been kept."""
    item = book_line(**values)
    if item.verdict == Verdict.CONFLICT:
        raise ConflictError(
            Phrase("This line is booked with other content. It was passed to staff, unbooked.")
        )
    payment = payments().get(pk=item.payment_id)
    return payment if item.verdict == Verdict.BOOKED else Repeat(payment)


def book_lines(reports: Sequence[Mapping[str, Any]], *, notify: bool = True) -> list[Item]:
    """Several at once. If one is refused, none is booked."""
    arrivals, date_of = [], calendar.booking_dates()
    refusals: dict[str, Phrase] = {}
    for index, report in enumerate(reports):
        try:
            arrivals.append(_reported(**report, date_of=date_of))
        except RefusedError as error:
            refusals |= {f"lines.{index}.{name}": why for name, why in error.reasons.items()}
    if refusals:
        raise RefusedError(refusals)
    distinct = list(dict.fromkeys(arrivals))
    booked = book(distinct, source=Source.API, notify=notify)
    items = dict(zip(distinct, booked.items, strict=True))
    results = []
    for arrival in arrivals:
        results.append(item := items[arrival])
        if item.verdict == Verdict.BOOKED:  # Should it be in the batch again.
            items[arrival] = Item(item.payment_id, Verdict.KNOWN)
    return results


def _reported(
    *,
    occurred_at: datetime,
    real_account: str = "",
    virtual_account: str = "",
    booking_date: date | None = None,
    balance: int | None = None,
    channel: str = "",
    date_of: Callable[[datetime], date] = calendar.booking_date_of,
    **fields: Any,
) -> Arrival:
    """An arrival from named values. `fields` are further fields of a `StatementLine`."""
    account_id, number = _real_account(real_account, virtual_account)
    occurred_at = occurred_at.replace(microsecond=0)  # No other source could match a fraction.
    line = StatementLine(
        real_account=number,
        booking_date=booking_date or date_of(occurred_at),
        occurred_at=occurred_at,
        balance=balance or 0,
        category=CATEGORY_OF.get(channel),
        **fields | statements.account_fields(virtual_account),
    )
    try:
        record = statements.write_line(line)
    except UnsoundFileError as error:
        reasons = {str(found.field): found.reason for found in error.problems}
        raise RefusedError(reasons) from None
    return Arrival(account_id, line, record, channel, bool(booking_date), balance is not None)


def _real_account(number: str, virtual_account: str = "") -> tuple[UUID, str]:
    """The id and number of the account with this number, or else with that company code."""
    return _look_up(
        current_scope(), number, "" if number else virtual_account[: numbers.CODE_LENGTH]
    )


@lru_cache(maxsize=10_000)  # Neither a number nor a company code ever moves to another account.
def _look_up(scope: Scope, number: str, code: str) -> tuple[UUID, str]:
    accounts = RealAccount.objects.values_list("pk", "number")
    if number:
        if found := accounts.filter(number=number).first():
            return found
        reason = Phrase("Real account %(number)s is not set up. Add it first.", number=number)
        raise RefusedError(reason, field="real_account")
    if found := accounts.filter(schemes__company_code=code).first():
        return found
    reason = Phrase("No scheme has the company code %(code)s. Add it first.", code=code)
    raise RefusedError(reason, field="virtual_account")


def _is_set_up_for(incoming: IncomingFile) -> bool:
    [notice] = notices.read(read_file(incoming.file)).records
    schemes = Scheme.objects.filter(company_code=notice.virtual_account[: numbers.CODE_LENGTH])
    if notice.line:
        schemes = schemes.filter(real_account__number=notice.line.real_account)
    return schemes.exists()


def _outcome(tally: Tally, warnings: list[Problem]) -> Outcome:
    if tally.conflicts:
        reason = Phrase(
            "Lines that differ from what is booked: %(n)s. They were not booked; decide them "
            "under “Conflicting lines”.",
            n=tally.conflicts,
        )
        warnings = [Problem("conflict", reason, severity=Severity.WARNING), *warnings]
    summary = Phrase(
        "Lines booked: %(booked)s. Booked before: %(known)s.",
        booked=tally.booked,
        known=tally.known,
    )
    return Outcome(summary, warnings)
