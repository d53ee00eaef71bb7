"""The statements and slips that staff and merchants ask for."""

from datetime import date
from typing import IO

from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection import documents
from apps.collection.models import RealAccount, VirtualAccount
from apps.collection.routes import FAX
from apps.collection.selectors import statements
from apps.taiwan.dates import format_roc
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport import outbox
from apps.transport.models import Delivery
from apps.transport.selectors import endpoint_for
from apps.transport.storage import store_file

MOST_PRINTED_LINES = 20_000


def download_statement(
    *, real_account: RealAccount, since: date, until: date, by: Actor
) -> tuple[str, IO[bytes]]:
    """The name and content of the Big5 file. It holds payers' accounts, so it is on the record."""
    by.require(Permission.REVEAL)
    name = _name_for(since, until)
    audit.record(real_account, Verb.DOWNLOADED, by=by, note=Phrase.verbatim(name))
    lines = statements.lines_of(real_account, since=since, until=until)
    return name, statements.as_file(real_account, lines)


def print_statement(*, real_account: RealAccount, since: date, until: date) -> tuple[str, bytes]:
    name = f"{_name_for(since, until)}.pdf"
    lines = statements.lines_of(real_account, since=since, until=until)
    if lines[MOST_PRINTED_LINES:].exists():
        reason = Phrase(
            "At most %(n)s lines can be printed at once. Choose fewer days, or take the file.",
            n=f"{MOST_PRINTED_LINES:,}",
        )
        raise RefusedError(reason, field="until")
    return name, documents.statement(current_bank(), real_account, since, until)


@transaction.atomic
def fax_statement(*, real_account: RealAccount, since: date, until: date, by: Actor) -> Delivery:
    by.require(Permission.OUTBOX_OPERATE)
    endpoint = endpoint_for(FAX, merchant_id=real_account.merchant_id)
    name, content = print_statement(real_account=real_account, since=since, until=until)
    file = store_file(name, content, merchant_id=real_account.merchant_id)
    delivery = outbox.enqueue(endpoint=endpoint, subject=real_account, file=file)
    audit.record(delivery, Verb.CREATED, by=by)
    return delivery


def print_slip(*, account: VirtualAccount, by: Actor) -> bytes:
    if account.is_personal:
        by.require(Permission.REVEAL)
        audit.record(account, Verb.DOWNLOADED, by=by)
    return documents.slip(current_bank(), account)


def _name_for(since: date, until: date) -> str:
    if until < since:
        raise RefusedError(Phrase("The last date is before the first."), field="until")
    return "-".join(map(format_roc, sorted({since, until})))
