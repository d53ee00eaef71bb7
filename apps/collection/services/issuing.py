"""Issuing bills and standing accounts, and closing them."""

import re
from datetime import date

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.collection.formats import numbers
from apps.collection.models import CheckMode, Scheme, VirtualAccount
from apps.collection.models.accounts import LARGEST_AMOUNT, account_key
from apps.collection.services import postings
from apps.customers.services import customer_for
from apps.taiwan.identifiers import IdKind, kind_of, parse_business_number, parse_id_number
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import parse_digits
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import ConflictError, RefusedError, parsed

_ONE_LINE = re.compile(r"[^\x00-\x1f]{0,100}")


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
    account = VirtualAccount(
        merchant_id=scheme.merchant_id,
        real_account_id=scheme.real_account_id,
        scheme=scheme,
        amount=amount,
        due_date=due_date,
        expiry_date=expiry_date,
        payer_name=payer_name,
        description=description,
        is_personal=scheme.check_mode == CheckMode.NATIONAL_ID,
    )
    _check_terms(account)
    # Issuers of one scheme take turns, so a reference that is found free stays free.
    locked = Scheme.objects.select_for_update(no_key=True).get(pk=scheme.pk)
    if scheme.numbers_by_payer:
        id_number = parsed(lambda text: _payer_id(scheme, text), reference, field="reference")
        if not payer_name:
            raise RefusedError(Phrase("This must not be blank."), field="payer_name")
        account.customer_id = customer_for(id_number=id_number, name=payer_name, by=by).pk
        reference = numbers.id_as_digits(id_number) if account.is_personal else id_number
    elif reference:
        reference = parsed(lambda text: _padded(scheme, text), reference, field="reference")
    else:
        reference = _next_free_reference(locked)
    if _is_taken(scheme, reference):
        raise RefusedError(Phrase("This reference has been issued already."), field="reference")
    account.number = scheme.number_for(reference, amount)
    account.key = account_key(account.number)
    account.save(force_insert=True)
    audit.record(account, Verb.CREATED, by=by)
    return account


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


@transaction.atomic
def close_account(*, account: VirtualAccount, by: Actor) -> None:
    """What was paid stays. Money that still arrives goes to suspense."""
    postings.lock(account.real_account_id)
    unclosed = VirtualAccount.objects.filter(pk=account.pk, closed_at=None)
    if not unclosed.update(closed_at=timezone.now()):
        raise ConflictError(Phrase("This account is closed already."))
    audit.record(account, Verb.CHANGED, by=by, note=Phrase("Closed to payments"))
    account.refresh_from_db()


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


def _is_taken(scheme: Scheme, reference: str) -> bool:
    """Under any check digit, since with the amount one reference could have ten of them."""
    endings = "0123456789" if scheme.has_check_digit else [""]
    keys = {account_key(scheme.company_code + reference + ending) for ending in endings}
    return VirtualAccount.objects.filter(key__in=keys).exists()


def _next_free_reference(scheme: Scheme) -> str:
    for serial in range(scheme.last_serial + 1, 10**scheme.reference_length):
        reference = str(serial).zfill(scheme.reference_length)
        if not _is_taken(scheme, reference):
            Scheme.objects.filter(pk=scheme.pk).update(last_serial=serial)
            return reference
    raise RefusedError(Phrase("This scheme has no free reference left. Add another scheme."))
