"""The clearing house with the other banks behind it. It knows the portal only by its files."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any
from uuid import uuid4

from django.utils import timezone

from apps.ach.formats import authorisations, codes, debits
from apps.ach.formats.authorisations import Authorisation
from apps.ach.formats.debits import Transfer
from apps.ach.formats.envelope import ANSWERS, kind_of
from apps.files.problems import UnsoundFileError
from apps.sandbox.site import Site, finished_files, put
from apps.taiwan.business_days import BusinessCalendar
from apps.taiwan.dates import format_roc

OTHER_BANK = "9920014"
SILENCE, ANYONE = "-", ""
_PREFIX = "clearing-house-"


def account_of(bank_code: str) -> str:
    """The SFTP account through which a bank exchanges files."""
    return f"{_PREFIX}{bank_code}"


def tell(site: Site, bank_code: str, *, kind: str, code: str, user_number: str = ANYONE) -> None:
    """Answer the next record of this kind of file, for this user number, with this code."""
    with site.state(account_of(bank_code)) as memory:
        memory.setdefault("orders", []).append([kind, user_number, code])


def orders(site: Site, bank_code: str) -> list[list[str]]:
    with site.state(account_of(bank_code)) as memory:
        return list(memory.get("orders", []))


def ask(site: Site, bank_code: str, records: list[Authorisation], *, day: date) -> None:
    """The other bank sends requests, numbered on from its last ones. They arrive in an ACHR02."""
    with site.state(account_of(bank_code)) as memory:
        first = memory.get("sequence", 0) + 1
        numbered = [record._replace(sequence=n) for n, record in enumerate(records, start=first)]
        content = authorisations.write_requests(
            numbered, transaction_date=day, sender=OTHER_BANK, kind=authorisations.REPLIES
        )
        memory["sequence"] = numbered[-1].sequence
    _hand_over(site, bank_code, content, day=day)


def debit(site: Site, record: Transfer, *, day: date) -> None:
    """The other bank debits an account at the record's `payer_bank`, in an ACHR01."""
    bank_code = record.payer_bank[:3]
    with site.state(account_of(bank_code)) as memory:
        memory["sequence"] = memory.get("sequence", 0) + 1
        numbered = record._replace(sequence=memory["sequence"])
    _hand_over(site, bank_code, _file_of([numbered], bank=record.payer_bank, day=day), day=day)


def return_late(site: Site, bank_code: str, *, user_number: str, code: str) -> bool:
    """The other bank returns the last debit that it got for this user number, if it got any."""
    for content in reversed(taken(site, bank_code, debits.DEBITS)):
        file = debits.read(content)
        for record in reversed(file.records):
            if record.user_number == user_number:
                day = BusinessCalendar().after(file.transaction_date)
                late = [_returned(record, code, sent_on=file.transaction_date)]
                _hand_over(site, bank_code, _file_of(late, bank=file.sender, day=day), day=day)
                return True
    return False


def taken(site: Site, bank_code: str, kind: str = "") -> list[bytes]:
    """Every file that the bank has sent, oldest first, as often as it arrived.

    `kind` is that of a batch, so replies are ACHR02 under either header.
    """
    files = (path.read_bytes() for path in finished_files(_archive(site, account_of(bank_code))))
    return [content for content in files if kind in ("", _batch_kind(content))]


def has_arrived(site: Site, bank_code: str, sha256: str) -> bool:
    """What staff would learn by telephone."""
    waiting = finished_files(site.home(account_of(bank_code)) / "upload")
    for path in waiting:
        with suppress(FileNotFoundError):  # Taken just now.
            if hashlib.sha256(path.read_bytes()).hexdigest() == sha256:
                return True
    return any(hashlib.sha256(content).hexdigest() == sha256 for content in taken(site, bank_code))


def answer_files(site: Site) -> None:
    for account in site.accounts(_PREFIX):
        home = site.home(account)
        with site.state(account) as memory:
            for path in finished_files(home / "upload"):
                with suppress(UnsoundFileError):  # A bad file gets no answer.
                    if answer := _answer_to(path.read_bytes(), memory):
                        put(home / "download" / path.name.replace("ACHP", "ACHR", 1), answer)
                path.rename(_archive(site, account) / uuid4().hex)


def _hand_over(site: Site, bank_code: str, content: bytes, *, day: date) -> None:
    name = f"{kind_of(content)}_{format_roc(day)}_{uuid4().hex[:8]}.txt"
    put(site.home(account_of(bank_code)) / "download" / name, content)


def _batch_kind(content: bytes) -> str | None:
    if (kind := kind_of(content)) == authorisations.REQUESTS:
        with suppress(UnsoundFileError):
            if {record.record_type for record in authorisations.read(content).records} == {ANSWERS}:
                return authorisations.REPLIES
    return kind


def _archive(site: Site, account: str) -> Path:
    folder = site.folder / f"{account}-taken"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _answer_to(content: bytes, memory: dict[str, Any]) -> bytes | None:
    if _batch_kind(content) == authorisations.REQUESTS:
        file = authorisations.read(content)
        lines = list(_replies(file, memory))
        day = file.transaction_date
        return authorisations.write_replies(lines, transaction_date=day, sender=OTHER_BANK)
    if kind_of(content) == debits.DEBITS:
        return _returns(debits.read(content), memory)
    return None


def _replies(file: authorisations.AuthorisationFile, memory: dict[str, Any]) -> Iterator[bytes]:
    file.require_sound()
    for _number, record, line in file.in_v10():
        code = _code_for(memory, file.kind, record.user_number) or codes.ACCEPTED
        natures = authorisations.natures_for(record.action, record.transaction_code, code)
        if code != SILENCE:
            nature = record.account_nature or natures[:1]
            yield authorisations.reply_to(line, code, account_nature=nature)


def _returns(file: debits.TransferFile, memory: dict[str, Any]) -> bytes | None:
    """Successes are listed too, so that several batches can be settled on one day."""
    file.require_sound()
    day, records = file.transaction_date, []
    for record in file.records:
        code = _code_for(memory, file.kind, record.user_number) or codes.PAID
        if code != SILENCE:
            records.append(_returned(record, code, sent_on=day))
    if not records:
        return None
    return _file_of(records, bank=file.sender, day=BusinessCalendar().after(day))


def _returned(record: Transfer, code: str, *, sent_on: date) -> Transfer:
    return record._replace(
        record_type=ANSWERS,
        return_code=code,
        original_date=sent_on,
        original_sequence=record.sequence,
        original_exchange="B",
    )


def _file_of(records: list[Transfer], *, bank: str, day: date) -> bytes:
    return debits.write(
        debits.RETURNS,
        records,
        bank=bank,
        transaction_date=day,
        made_time=timezone.localtime().time(),
        previous_date=records[0].original_date,
    )


def _code_for(memory: dict[str, Any], kind: str, user_number: str | None) -> str | None:
    for order in memory.get("orders", []):
        if order[0] == kind and order[1] in (user_number, ANYONE):
            memory["orders"].remove(order)
            return str(order[2])
    return None
