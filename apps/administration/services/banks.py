"""A bank's own particulars, its merchants and its calendar."""

from datetime import date, time

from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.banks import parse_bank_code, parse_branch_code
from apps.taiwan.identifiers import parse_business_number
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.models import Bank, CalendarOverride, Merchant
from apps.tenancy.refusals import RefusedError, parsed
from apps.tenancy.scope import tenant_scope
from apps.tenancy.selectors import active_admins, current_bank


@transaction.atomic
def create_bank(*, code: str, branch_code: str, name: str) -> Bank:
    code = parsed(parse_bank_code, code, field="code")
    if Bank.objects.filter(code=code).exists():
        raise RefusedError(Phrase("A bank with this code exists already."), field="code")
    bank = Bank(code=code, branch_code=_head_office(code, branch_code), name=name)
    bank.full_clean()
    bank.save()
    with tenant_scope(bank.pk):
        audit.record(bank, Verb.CREATED, by=SYSTEM)
    return bank


@transaction.atomic
def change_bank(*, bank: Bank, name: str, branch_code: str, cut_off: time, by: Actor) -> None:
    branch_code = _head_office(bank.code, branch_code)
    audit.update(bank, by=by, name=name, branch_code=branch_code, cut_off=cut_off)


@transaction.atomic
def start_dual_control() -> None:
    """From now on a second admin approves changes in the bank in scope. There is no way back."""
    if active_admins().values("email").distinct()[1:].exists():
        audit.update(current_bank(), by=SYSTEM, has_dual_control=True)
    else:
        raise RefusedError(Phrase("The two admins need different e-mail addresses."), field="email")


@transaction.atomic
def add_merchant(*, name: str, business_number: str, by: Actor) -> Merchant:
    _require_unused_name(name)
    number = parsed(parse_business_number, business_number, field="business_number")
    merchant = Merchant.objects.create(name=name, business_number=number)
    audit.record(merchant, Verb.CREATED, by=by)
    return merchant


@transaction.atomic
def change_merchant(
    *, merchant: Merchant, name: str, is_active: bool, manages_itself: bool | None = None, by: Actor
) -> None:
    """The business number stays: the clearing house knows the merchant's mandates by it."""
    if name != merchant.name:
        _require_unused_name(name)
    if manages_itself is None:
        manages_itself = merchant.manages_itself
    audit.update(merchant, by=by, name=name, is_active=is_active, manages_itself=manages_itself)


@transaction.atomic
def override_day(*, day: date, is_open: bool, reason: str, by: Actor) -> CalendarOverride:
    values = {"is_open": is_open, "reason": reason}
    override, created = CalendarOverride.objects.get_or_create(day=day, defaults=values)
    if created:
        audit.record(override, Verb.CREATED, by=by, note=Phrase.verbatim(f"{day} {reason}"))
    else:
        audit.update(override, by=by, **values)
    return override


@transaction.atomic
def remove_override(*, override: CalendarOverride, by: Actor) -> None:
    audit.record(override, Verb.REMOVED, by=by, note=Phrase.verbatim(str(override)))
    override.delete()


def _head_office(bank_code: str, text: str) -> str:
    code = parsed(parse_branch_code, text, field="branch_code")
    if not code.startswith(bank_code):
        reason = Phrase("It must start with the bank code, %(code)s.", code=bank_code)
        raise RefusedError(reason, field="branch_code")
    return code


def _require_unused_name(name: str) -> None:
    lock_until_commit("merchant-names")
    if Merchant.objects.filter(name=name).exists():
        raise RefusedError(Phrase("Another merchant has this name."), field="name")
