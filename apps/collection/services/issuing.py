"""Issuing bills and standing accounts, and closing them."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.formats import numbers
from apps.collection.models import CheckMode, Scheme, VirtualAccount
from apps.collection.models.accounts import LARGEST_AMOUNT
from apps.collection.services import postings
from apps.collection.services.numbering import Numbering
from apps.customers.services import customers_for
from apps.taiwan.identifiers import IdKind, kind_of, parse_business_number, parse_id_number
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.actors import Actor
from apps.tenancy.bulk import insert_all
from apps.tenancy.refusals import RefusedError, attempt, conflict_if, only, parsed

_ONE_LINE = re.compile(r"[^\x00-\x1f]{0,100}")


class _Draft(NamedTuple):
    """An account that lacks only its number. Without a `reference`, it gets the next free one."""

    account: VirtualAccount
    reference: str
    payer_id: str = ""


@transaction.atomic
def issue_account(
    *,
    scheme: Scheme,
    reference: str = "",
    amount: int | None = None,
    due_date: date | None = None,
    expiry_date: date | None = None,
    payer_name: str = "",
    description: str = "",
    by: Actor,
) -> VirtualAccount:
    """A bill, or with no amount a standing account. With no reference, the next free one."""
    terms = {"amount": amount, "due_date": due_date, "expiry_date": expiry_date}
    named = {"reference": reference, "payer_name": payer_name, "description": description}
    return only(issue_accounts([{"scheme": scheme, **terms, **named}], by=by))


@transaction.atomic(savepoint=False)
def issue_accounts(
    orders: Sequence[Mapping[str, Any]], *, by: Actor, dry_run: bool = False
) -> list[VirtualAccount | RefusedError]:
    """For each order, which holds `issue_account`'s arguments, its account or its refusal."""
    drafts = [attempt(_draft, **order) for order in orders]
    sound = [draft for draft in drafts if isinstance(draft, _Draft)]
    numbering = Numbering([(draft.account.scheme, draft.reference) for draft in sound])
    outcomes = [
        attempt(numbering.give_number, draft.account, draft.reference)
        if isinstance(draft, _Draft)
        else draft
        for draft in drafts
    ]
    if not dry_run:
        _save([draft for draft in sound if draft.account.number], by=by)
        numbering.save()
    return outcomes


@transaction.atomic
def change_account(*, account: VirtualAccount, by: Actor, **terms: object) -> None:
    """Change the dates, the payer's name or the description. The number and amount stay."""
    changed = VirtualAccount.objects.get(pk=account.pk)
    vars(changed).update(terms)
    _check_terms(changed)
    # Saved apart, because the log would keep a name for ever.
    named = {name: terms.pop(name) for name in ("payer_name", "description") if name in terms}
    if any(getattr(account, name) != value for name, value in named.items()):
        VirtualAccount.objects.filter(pk=account.pk).update(**named)
        audit.record(account, Verb.CHANGED, by=by)
    audit.update(account, by=by, **terms)
    account.refresh_from_db()


def why_not_close(account: VirtualAccount) -> Phrase | None:
    return Phrase("This account is closed already.") if account.closed_at else None


@transaction.atomic
def close_account(*, account: VirtualAccount, by: Actor) -> None:
    """What was paid stays. Money that still arrives goes to suspense."""
    postings.lock(account.real_account_id)
    account.refresh_from_db()
    conflict_if(why_not_close(account))
    VirtualAccount.objects.filter(pk=account.pk).update(closed_at=timezone.now())
    audit.record(account, Verb.CHANGED, by=by, note=Phrase("Closed to payments"))
    account.refresh_from_db()


def _draft(*, scheme: Scheme, reference: str = "", **terms: Any) -> _Draft:
    account = VirtualAccount(
        merchant_id=scheme.merchant_id,
        real_account_id=scheme.real_account_id,
        scheme=scheme,
        is_personal=scheme.check_mode == CheckMode.NATIONAL_ID,
        **terms,
    )
    _check_terms(account)
    if not scheme.numbers_by_payer:
        padded = reference and parsed(partial(_padded, scheme), reference, field="reference")
        return _Draft(account, padded)
    payer_id = parsed(partial(_payer_id, scheme), reference, field="reference")
    if not account.payer_name:
        raise RefusedError(Phrase("This must not be blank."), field="payer_name")
    reference = numbers.id_as_digits(payer_id) if account.is_personal else payer_id
    return _Draft(account, reference, payer_id)


def _save(drafts: Sequence[_Draft], *, by: Actor) -> None:
    named = [draft for draft in drafts if draft.payer_id]
    if named:
        names = {draft.payer_id: draft.account.payer_name for draft in reversed(named)}
        customers = customers_for(names, by=by)
        for draft in named:
            draft.account.customer_id = customers[draft.payer_id].pk
    accounts = [draft.account for draft in drafts]
    insert_all(accounts)
    audit.record_all(accounts, Verb.CREATED, by=by)


def _check_terms(account: VirtualAccount) -> None:
    amount, due, expiry = account.amount, account.due_date, account.expiry_date
    unfit = Phrase("Use at most 100 characters, on one line.")
    rules = [
        (
            "amount",
            amount is not None and not 0 < amount <= LARGEST_AMOUNT,
            Phrase("An amount is above zero and has at most 12 digits."),
        ),
        (
            "amount",
            amount is None and account.scheme.check_mode == CheckMode.AMOUNT,
            Phrase("This scheme's check digit covers the amount, so it issues only bills."),
        ),
        ("due_date", amount is None and due, Phrase("Only a bill has a due date. Give an amount.")),
        ("expiry_date", due and expiry and expiry < due, Phrase("This is before the due date.")),
        ("payer_name", not _ONE_LINE.fullmatch(account.payer_name), unfit),
        ("description", not _ONE_LINE.fullmatch(account.description), unfit),
    ]
    if broken := {field: reason for field, is_broken, reason in rules if is_broken}:
        raise RefusedError(broken)


def _payer_id(scheme: Scheme, text: str) -> str:
    if scheme.check_mode == CheckMode.BUSINESS_NUMBER:
        return parse_business_number(text)
    number = parse_id_number(text)
    if kind_of(number) not in (IdKind.NATIONAL, IdKind.RESIDENT):
        raise InvalidValueError(
            Phrase("Only an ID number of one letter and nine digits fits in a virtual account.")
        )
    return number


def _padded(scheme: Scheme, text: str) -> str:
    width = scheme.reference_length
    return parse_digits(parse_digits(text).zfill(width), width=width)
