"""JCIC itself: it verifies what arrives, answers, and has its reviewers look at paper."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from apps.consents.formats import names, packages
from apps.consents.formats.replies import SERIAL_TAKEN, write_reply
from apps.consents.formats.signatures import verify_signature
from apps.files.problems import UnsoundFileError, errors_in
from apps.sandbox.jcic import authority
from apps.sandbox.site import Site, finished_files, put
from apps.taiwan.masking import mask

PREFIX = "jcic-"
NO_REPLY = "none"
# Long enough for the portal to collect the 8000 before 0000 takes its place.
REVIEW_SECONDS = 8


@dataclass
class Filing:
    """`reviewer` is whose turn it is, 1 or 2, while the code is 8000."""

    stem: str
    received_at: float
    code: str = ""
    subject: str = ""
    purposes: str = ""
    serial: str = ""
    is_paper: bool = False
    reviewer: int = 0
    is_held: bool = False
    copies: int = 1


@dataclass
class Desk:
    """What JCIC knows of one bank. The next package gets `next_code`, if there is one."""

    holds: bool = False
    next_code: str = ""
    filings: dict[str, Filing] = field(default_factory=dict)


@contextmanager
def desk_of(site: Site, bank_code: str) -> Iterator[Desk]:
    with site.state(PREFIX + bank_code) as state:
        filings = {stem: Filing(**kept) for stem, kept in state.get("filings", {}).items()}
        desk = replace(Desk(**state), filings=filings)
        yield desk
        state.update(asdict(desk))


def instruct(site: Site, bank_code: str, **orders: bool | str) -> None:
    """Set `holds` or `next_code`."""
    with desk_of(site, bank_code) as desk:
        vars(desk).update(orders)


def step(site: Site) -> None:
    for account in site.accounts(PREFIX):
        with desk_of(site, account.removeprefix(PREFIX)) as desk:
            for path in finished_files(site.home(account) / "upload"):
                _receive(site, desk, path, account.removeprefix(PREFIX))
            for filing in desk.filings.values():
                is_due = time.time() - filing.received_at >= REVIEW_SECONDS
                if filing.reviewer and is_due and not (filing.is_held or desk.holds):
                    _answer(site, filing, "0000")


def review(site: Site, stem: str, *, reviewer: int, passes: bool) -> bool:
    """Returns False if it is not that reviewer's turn."""
    with desk_of(site, stem[:3]) as desk:
        filing = desk.filings.get(stem)
        if filing is None or filing.reviewer != reviewer:
            return False
        if passes and reviewer == 1:
            filing.reviewer, filing.is_held = 2, True
        else:
            _answer(site, filing, "0000" if passes else f"300{reviewer}")
        return True


def reply_again(site: Site, stem: str, *, code: str, is_delayed: bool = False) -> None:
    """A delayed reply was issued before the others, so it changes nothing at JCIC."""
    with desk_of(site, stem[:3]) as desk:
        filing = desk.filings[stem]
        if is_delayed:
            _reply(site, stem, code, at=datetime.fromtimestamp(filing.received_at - 1, UTC))
        elif code == "1001":
            _reply(site, stem, code)
        else:
            filing.is_held = True
            _answer(site, filing, code)


def image_of(site: Site, stem: str) -> bytes:
    return packages.verify(_archived(site, stem).read_bytes(), bank_code=None).document


def _receive(site: Site, desk: Desk, path: Path, bank_code: str) -> None:
    if not (names.is_package_name(path.name) and path.name.startswith(bank_code)):
        path.unlink()  # There is no name to answer under.
        return
    stem, content = path.name.removesuffix(names.PACKAGE_SUFFIX), path.read_bytes()
    path.replace(_archived(site, stem))
    if (earlier := desk.filings.get(stem)) and earlier.code in ("0000", "8000"):
        earlier.copies += 1
        _reply(site, stem, "1001" if earlier.code == "0000" else "8000")
        return
    filing = desk.filings[stem] = Filing(stem, time.time(), is_held=desk.holds)
    code = _verdict(site, desk, filing, content)
    told, desk.next_code = desk.next_code, ""
    if told != NO_REPLY:
        _answer(site, filing, told or code)


def _verdict(site: Site, desk: Desk, filing: Filing, content: bytes) -> str:
    contents = packages.verify(content, bank_code=filing.stem[:3])
    if errors := errors_in(contents.problems):
        return errors[0].code
    (terms,) = contents.records
    filing.subject, filing.purposes = mask(terms.subject_id), ",".join(terms.purposes)
    filing.serial, filing.is_paper = terms.serial, not contents.is_electronic
    if filing.is_paper:
        return "8000"
    try:
        anchors = [authority.as_anchor(site, renewed=renewed) for renewed in (False, True)]
        verify_signature(contents.document, terms=terms, anchors=anchors, at=datetime.now(UTC))
    except UnsoundFileError as refusal:
        return refusal.problems[0].code
    filed = (other.serial for other in desk.filings.values() if other.code == "0000")
    return "1001" if terms.serial in filed else "0000"


def _answer(site: Site, filing: Filing, code: str) -> None:
    filing.code, filing.reviewer = code, int(code == "8000")
    _reply(site, filing.stem, code, SERIAL_TAKEN if code == "1001" and filing.serial else "")


def _reply(
    site: Site, stem: str, code: str, message: str = "", *, at: datetime | None = None
) -> None:
    at = at or datetime.now(UTC)
    content = write_reply(bank_code=stem[:3], code=code, message=message, issued_at=at)
    put(site.home(PREFIX + stem[:3]) / "download" / (stem + names.REPLY_SUFFIX), content)


def _archived(site: Site, stem: str) -> Path:
    folder = site.folder / "jcic-received"
    folder.mkdir(exist_ok=True)
    return folder / stem
