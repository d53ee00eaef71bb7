"""What the portal itself keeps of a carrier. For changes on the platform, see `changes`."""

import io
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.customers.models import Customer
from apps.einvoice.client import HandOff
from apps.einvoice.client.replies import Charity
from apps.einvoice.formats.carriers import parse_barcode, parse_code, parse_love_code, parse_phone
from apps.einvoice.models import Carrier, CarrierState, ChangeKind, ChangeState
from apps.einvoice.selectors.carriers import barcode_hash, open_changes, phone_hash, with_barcode
from apps.einvoice.services import draws, prizes, syncing
from apps.einvoice.services.connection import calling, current_connection, refusing
from apps.einvoice.services.holders import holder
from apps.files.barcodes import code_39
from apps.taiwan.language import Phrase
from apps.taiwan.typed import narrow
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import ConflictError, RefusedError, conflict_if, parsed
from apps.tenancy.roles import Permission


@transaction.atomic
def add_carrier(
    *, barcode: str, verification_code: str, permission: str, by: Actor, **whose: Any
) -> Carrier:
    """The first sync proves the code. `whose` is what `holder` takes."""
    barcode = parsed(parse_barcode, barcode, field="barcode")
    code = parsed(parse_code, verification_code, field="verification_code")
    require_permission_record(permission)
    with refusing():
        current_connection(even_if_suspended=True)
    customer = holder(**whose, by=by)
    values = {"permission": permission, "recorded_by": by.name}
    carrier, is_new = keep_carrier(customer=customer, barcode=barcode, code=code, by=by, **values)
    if not is_new:
        reason = Phrase("This barcode has been added already. Find it with the search box.")
        raise RefusedError(reason, field="barcode")
    return carrier


def add_by_phone(*, phone: str, verification_code: str, by: Actor, **values: Any) -> Carrier:
    """For a customer who knows their code but not their barcode."""
    phone = parsed(parse_phone, phone, field="phone")
    code = parsed(parse_code, verification_code, field="verification_code")
    require_permission_record(permission := values.pop("permission"))
    customer = holder(**values, by=by)
    with refusing(), calling(customer_id=customer.pk) as client:
        barcode = client.look_up_barcode(phone=phone, code=code)
    carrier = add_carrier(
        customer=customer, barcode=barcode, verification_code=code, permission=permission, by=by
    )
    record_phone(carrier, phone)
    return carrier


@transaction.atomic
def record_phone(carrier: Carrier, phone: str) -> None:
    """The platform has tied this phone to this barcode, and so to no other."""
    carrier.phone_hash = phone_hash(phone)
    Carrier.objects.filter(phone_hash=carrier.phone_hash).update(phone_hash="")
    Carrier.objects.filter(pk=carrier.pk).update(phone_hash=carrier.phone_hash)


@transaction.atomic
def keep_carrier(
    *, customer: Customer, barcode: str, code: str, by: Actor, **record: str
) -> tuple[Carrier, bool]:
    """The carrier with this barcode, and whether it is new."""
    lock_until_commit(f"barcode:{barcode_hash(barcode)}")
    if known := with_barcode(barcode).first():
        return known, False
    carrier = Carrier.objects.create(
        customer=customer,
        barcode=barcode,
        barcode_hash=barcode_hash(barcode),
        verification_code=code,
        state=CarrierState.CHECKING if code else CarrierState.NEEDS_CODE,
        **record,
    )
    audit.record(
        carrier, Verb.CREATED, by=by, note=Phrase("The customer's permission is on record.")
    )
    draws.fetch_missing.enqueue()
    syncing.sync_carrier.enqueue(carrier.pk)
    return carrier, True


@transaction.atomic
def enter_code(*, carrier: Carrier, verification_code: str, by: Actor) -> None:
    """The code that the customer has now, after a reset or a change made elsewhere."""
    code = parsed(parse_code, verification_code, field="verification_code")
    require_one_code(carrier)
    note = Phrase("A verification code was entered.")
    carrier.move_to(CarrierState.CHECKING, by=by, note=note, verification_code=code, trouble=None)
    syncing.ask_for_sync(carrier)


def why_not_sync(carrier: Carrier) -> Phrase | None:
    if carrier.state == CarrierState.NEEDS_CODE:
        return Phrase("Enter the code that the platform sent to the customer first.")
    return None


@transaction.atomic
def sync_now(*, carrier: Carrier, by: Actor) -> None:
    """List every month again. A paused carrier gets another try with the code that it has."""
    conflict_if(why_not_sync(carrier))
    with refusing():
        current_connection()
    if carrier.state == CarrierState.PAUSED:
        carrier.move_to(CarrierState.CHECKING, by=by, trouble=None)
    syncing.ask_for_sync(carrier)


@transaction.atomic
def remove_carrier(*, carrier: Carrier, by: Actor) -> None:
    """With its code, invoices, cards and requests. The barcode itself stays with the platform."""
    prizes.lock_invoices()
    if ChangeState.SENDING in carrier.changes.select_for_update().values_list("state", flat=True):
        raise ConflictError(Phrase("A request is on its way to the platform. Wait a moment."))
    note = Phrase("Invoices removed with it: %(n)s.", n=carrier.invoices.count())
    audit.record(carrier, Verb.REMOVED, by=by, note=note)
    prizes.pass_on(carrier.invoices.all())
    Carrier.objects.filter(pk=carrier.pk).select_for_update().first()
    Carrier.objects.filter(pk=carrier.pk).delete()


def draw_barcode(*, carrier: Carrier, by: Actor) -> bytes:
    """A PNG in Code 39, for a till to scan."""
    by.require(Permission.REVEAL)
    audit.record(carrier, Verb.REVEALED, by=by, note=audit.label_of(carrier, "barcode"))
    picture = io.BytesIO()
    code_39(carrier.barcode).save(picture, "PNG")
    return picture.getvalue()


def hand_off(
    *,
    carrier: Carrier | None = None,
    page: str,
    love_code: str = "",
    month: date | None = None,
    by: Actor,
) -> HandOff:
    """The form that opens one of the platform's own pages. It may hold the verification code."""
    if page == "donate":
        love_code = parsed(parse_love_code, love_code, field="love_code")
    if carrier:
        by.require(Permission.REVEAL)
        require_working_code(carrier)
    with refusing(), calling(customer_id=carrier.customer_id if carrier else None) as client:
        barcode, month = carrier.credentials if carrier else None, month or timezone.localdate()
        form = client.hand_off(page, barcode, love_code=love_code, month=month)
    if carrier:
        note = Phrase("The platform's own page was opened: %(page)s", page=page)
        audit.record(carrier, Verb.REVEALED, by=by, note=note)
    return form


def find_charities(keyword: str) -> list[Charity]:
    with refusing(), calling() as client:
        return client.love_codes(narrow(keyword))


def require_permission_record(permission: str) -> None:
    if not permission.strip():
        raise RefusedError(Phrase("Record how the customer gave permission."), field="permission")


def why_not_replace_code(carrier: Carrier) -> Phrase | None:
    if open_changes().filter(carrier=carrier, kind=ChangeKind.CHANGE_CODE).exists():
        return Phrase("A change of the code is under way. Wait until it has ended.")
    return None


def why_not_use_code(carrier: Carrier) -> Phrase | None:
    if carrier.state != CarrierState.ACTIVE:
        return Phrase("This needs a verification code that the platform has accepted.")
    return why_not_replace_code(carrier)


def require_one_code(carrier: Carrier) -> None:
    conflict_if(why_not_replace_code(carrier))


def require_working_code(carrier: Carrier) -> None:
    conflict_if(why_not_use_code(carrier))
