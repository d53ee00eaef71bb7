"""Holding what was typed to every field rule of the specification, all faults at once."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any

from django.utils import timezone

from apps.ach.formats import authorisations, field_rules
from apps.ach.formats.authorisations import Authorisation
from apps.ach.models import TransactionCode
from apps.ach.services.reference import bank_settings
from apps.collection.selectors.calendar import current_booking_date
from apps.taiwan.banks import parse_branch_code
from apps.taiwan.dates import format_roc, parse_roc
from apps.taiwan.identifiers import parse_id_number
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import compact
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import current_bank


def checked_record(
    *,
    action: str,
    originator_id: str,
    transaction_code: str,
    payer_bank: str,
    payer_account: str,
    payer_id: str,
    user_number: str,
    note: str | None = None,
    bank_note: str | None = None,
    account_nature: str | None = None,
    limit: int | None = None,
    end_date: date | None = None,
    made_date: date | None = None,
) -> Authorisation:
    """The record in its standard form. It gets its sequence number when its batch is approved."""
    launch, code = bank_settings().launch_limits, compact(transaction_code)
    account_width, note_width = field_rules.widths(launch_limits=launch)
    parsers: dict[str, tuple[str, Callable[[str], str]]] = {
        "originator_id": (originator_id, parse_id_number),
        "transaction_code": (code, _code_in_use),
        "payer_bank": (payer_bank, parse_branch_code),
        "payer_account": (payer_account, partial(field_rules.parse_account, width=account_width)),
        "payer_id": (payer_id, parse_id_number),
        "user_number": (user_number, partial(field_rules.parse_user_number, transaction_code=code)),
        "note": (note or "", partial(field_rules.parse_text, width=note_width)),
        "bank_note": (bank_note or "", _nothing if launch else _bank_note),
    }
    values: dict[str, Any] = {
        "account_nature": account_nature or None,
        "made_date": made_date or timezone.localdate(),
    }
    faults = dict(faults_of_terms(limit, end_date))
    for name, (text, parse) in parsers.items():
        try:
            values[name] = parse(text) or None
        except InvalidValueError as error:
            faults[name] = error.reason
    if limit and action in authorisations.BY_DEBIT_BANK:
        faults["limit"] = Phrase("The debit bank's own request takes no limit.")
    allowed = authorisations.natures_for(action, code)
    if fault := field_rules.nature_fault(values["account_nature"], allowed=allowed):
        faults["account_nature"] = fault
    if fault := _fault_of_date(values["made_date"]):
        faults["made_date"] = fault
    if faults:
        raise RefusedError(faults)
    return Authorisation(
        sequence=0,
        action=action,
        presenting_bank=current_bank().branch_code,
        limit=limit or None,
        end_date=end_date,
        **values,
    )


def faults_of_terms(limit: object, end_date: object) -> Iterator[tuple[str, Phrase]]:
    if isinstance(limit, int) and not 0 <= limit <= field_rules.LARGEST_LIMIT:
        yield "limit", Phrase("A limit has at most eight digits. Zero or blank means none.")
    if not isinstance(end_date, date):
        return
    if end_date < timezone.localdate():
        yield "end_date", Phrase("This date has passed.")
        return
    try:
        parse_roc(format_roc(end_date))
    except InvalidValueError:
        yield "end_date", Phrase("This is too far ahead. Leave it blank for no end date.")


def _fault_of_date(made_date: date) -> Phrase | None:
    if made_date > timezone.localdate():
        return Phrase("This date has not come yet.")
    earliest = field_rules.earliest_made_date(current_booking_date())
    return field_rules.too_old(earliest) if made_date < earliest else None


def _code_in_use(text: str) -> str:
    code = field_rules.parse_transaction_code(text)
    if not TransactionCode.objects.filter(code=code, is_active=True).exists():
        raise InvalidValueError(
            Phrase("The bank does not take mandates under this code. Its staff can add it.")
        )
    return code


def _bank_note(text: str) -> str:
    return field_rules.parse_text(text, width=authorisations.DETAIL.fields["bank_note"].width)


def _nothing(text: str) -> str:
    if text.strip():
        raise InvalidValueError(Phrase("Leave this blank while the launch limits apply."))
    return ""
