"""A bank's settings, its transaction codes and its copy of the bank directory."""

from datetime import time
from functools import partial

from django.db import transaction

from apps.ach.formats import codes, field_rules
from apps.ach.models import BatchKind, Branch, Settings, TransactionCode
from apps.ach.selectors.timetable import timetable
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import parsed


def bank_settings() -> Settings:
    """The first use of ACH makes them, together with the transaction codes that ship."""
    if settings := Settings.objects.first():
        return settings
    with transaction.atomic():
        shipped = (TransactionCode(code=c, name=n) for c, n in codes.TRANSACTION_CODES.items())
        TransactionCode.objects.bulk_create(shipped, ignore_conflicts=True)
        times = timetable()
        open_dates = {
            "open_date": times.open_date(BatchKind.REQUESTS),
            "debits_open_date": times.open_date(BatchKind.DEBITS),
        }
        return Settings.objects.get_or_create(defaults=open_dates)[0]


@transaction.atomic
def change_settings(*, by: Actor, **values: bool | time | None) -> Settings:
    settings = bank_settings()
    audit.update(settings, by=by, **values)
    return settings


@transaction.atomic
def set_code(*, code: str, name: str, is_active: bool = True, by: Actor) -> TransactionCode:
    """Add the transaction code, or change it."""
    bank_settings()
    code = parsed(field_rules.parse_transaction_code, code, field="code")
    values = {"name": _fitting(name, TransactionCode), "is_active": is_active}
    row, created = TransactionCode.objects.get_or_create(code=code, defaults=values)
    if created:
        audit.record(row, Verb.CREATED, by=by)
    audit.update(row, by=by, **values)
    return row


def change_code(*, row: TransactionCode, name: str, is_active: bool, by: Actor) -> TransactionCode:
    return set_code(code=row.code, name=name, is_active=is_active, by=by)


def set_branch(*, code: str, name: str) -> Branch:
    return Branch.objects.update_or_create(code=code, defaults={"name": _fitting(name, Branch)})[0]


def _fitting(name: str, model: type[Branch | TransactionCode]) -> str:
    longest = model._meta.get_field("name").max_length or 0
    return parsed(partial(field_rules.parse_name, longest=longest), name, field="name")
