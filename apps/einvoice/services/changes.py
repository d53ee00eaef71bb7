"""Asking for a change on the platform. A worker carries it out; see `sending`."""

import re
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.formats import carriers as typed
from apps.einvoice.models import CardType, Carrier, Change, ChangeKind, Invoice, Profile
from apps.einvoice.selectors.carriers import open_changes
from apps.einvoice.selectors.invoices import objection_to_donating
from apps.einvoice.services import carriers, sending
from apps.einvoice.services.connection import current_connection, refusing
from apps.einvoice.services.holders import holder
from apps.taiwan.identifiers import IdKind, kind_of
from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow, parse_digits
from apps.tenancy.actors import Actor
from apps.tenancy.locks import lock_until_commit
from apps.tenancy.refusals import RefusedError, conflict_if, parsed


@transaction.atomic
def register(
    *,
    phone: str,
    email: str,
    email_is_verified: bool = False,
    verification_code: str = "",
    phone_check: str = "",
    permission: str,
    by: Actor,
    **whose: Any,
) -> Change:
    """With a chosen code the platform sends no text message, so the bank vouches for the phone."""
    terms: dict[str, Any] = _contact(phone, email) | {"email_is_verified": email_is_verified}
    carriers.require_permission_record(permission)
    if verification_code:
        terms["code"] = _new_code(verification_code, field="verification_code")
        if not phone_check.strip():
            reason = Phrase("With a chosen code, record how the phone was proved to be theirs.")
            raise RefusedError(reason, field="phone_check")
    terms |= {"permission": permission, "phone_check": phone_check, "recorded_by": by.name}
    kind = ChangeKind.REGISTER_WITH_CODE if verification_code else ChangeKind.REGISTER
    return _queue(Change(kind=kind, customer=holder(**whose, by=by), terms=terms), by)


@transaction.atomic
def link_card(
    *, carrier: Carrier, card_type: str, number: str, card_code: str, name: str = "", by: Actor
) -> Change:
    is_barcode = card_type == CardType.MOBILE_BARCODE
    number = parsed(typed.parse_barcode if is_barcode else _card_number, number, field="number")
    if number == carrier.barcode:
        reason = Phrase("A barcode cannot be linked to itself. Give another card.")
        raise RefusedError(reason, field="number")
    if any((card.card_type, card.number) == (card_type, number) for card in carrier.cards.all()):
        raise RefusedError(Phrase("This card is linked to this barcode already."), field="number")
    code = parsed(typed.parse_code, card_code, field="card_code")
    terms = {"card_type": card_type, "number": number, "code": code, "name": name}
    return _queue(_change_of(carrier, ChangeKind.LINK_CARD, terms), by)


@transaction.atomic
def bind_account(
    *, carrier: Carrier, institution: str, account: str, phone: str, by: Actor
) -> Change:
    """Always in the customer's own name and ID number."""
    if kind_of(carrier.customer.id_number) is IdKind.BUSINESS:
        raise RefusedError(Phrase("A prize account needs a person's ID number, not a company's."))
    terms = {
        "institution": parsed(partial(parse_digits, width=3), institution, field="institution"),
        "number": parsed(_account_number, account, field="account"),
        "phone": parsed(_any_phone, phone, field="phone"),
    }
    return _queue(_change_of(carrier, ChangeKind.BIND_ACCOUNT, terms), by)


@transaction.atomic
def change_code(*, carrier: Carrier, new_code: str, by: Actor) -> Change:
    """The carrier keeps the old code, and the request the new one, until one of them is proved."""
    if (code := _new_code(new_code, field="new_code")) == carrier.verification_code:
        raise RefusedError(Phrase("Choose a code other than the present one."), field="new_code")
    return _queue(_change_of(carrier, ChangeKind.CHANGE_CODE, {"code": code}), by)


@transaction.atomic
def reset_code(*, carrier: Carrier, phone: str, email: str, by: Actor) -> Change:
    return _queue(_change_of(carrier, ChangeKind.RESET_CODE, _contact(phone, email)), by)


@transaction.atomic
def donate(*, invoice: Invoice, love_code: str, by: Actor) -> Change:
    terms = {"love_code": parsed(typed.parse_love_code, love_code, field="love_code")}
    conflict_if(objection_to_donating(invoice))
    return _queue(_donation_of(invoice, terms), by)


def why_not_ask_for(kind: ChangeKind, carrier: Carrier) -> Phrase | None:
    return _why_not_queue(_change_of(carrier, kind, {}))


def why_not_donate(invoice: Invoice) -> Phrase | None:
    return objection_to_donating(invoice) or _why_not_queue(_donation_of(invoice, {}))


def _why_not_queue(change: Change) -> Phrase | None:
    is_reset = change.kind == ChangeKind.RESET_CODE
    why_not = carriers.why_not_replace_code if is_reset else carriers.why_not_use_code
    if change.carrier and (reason := why_not(change.carrier)):
        return reason
    same = {name: getattr(change, name) for name in ("kind", "customer_id", "carrier", "invoice")}
    if open_changes().filter(**same).exists():
        return Phrase("The same request is still open. Wait for it, or settle it.")
    return None


def _donation_of(invoice: Invoice, terms: dict[str, str]) -> Change:
    change = _change_of(Carrier.objects.get(invoices=invoice), ChangeKind.DONATE, terms)
    change.invoice = invoice
    return change


def _change_of(carrier: Carrier, kind: ChangeKind, terms: dict[str, str]) -> Change:
    return Change(kind=kind, customer_id=carrier.customer_id, carrier=carrier, terms=terms)


def _queue(change: Change, by: Actor) -> Change:
    with refusing():
        current_connection()
    lock_until_commit(f"einvoice-changes:{change.customer_id}")
    conflict_if(_why_not_queue(change))
    change.save(force_insert=True)
    audit.record(change, Verb.CREATED, by=by)
    sending.carry_out.enqueue(change.pk)
    return change


def _contact(phone: str, email: str) -> dict[str, str]:
    return {
        "phone": parsed(typed.parse_phone, phone, field="phone"),
        "email": parsed(_email, email, field="email"),
    }


def _new_code(text: str, *, field: str) -> str:
    with refusing():
        legacy = current_connection().profile == Profile.LEGACY
    return parsed(partial(typed.parse_new_code, legacy=legacy), text, field=field)


def _email(text: str) -> str:
    try:
        validate_email(email := narrow(text).lower())
    except ValidationError:
        raise InvalidValueError(Phrase("Give an e-mail address, such as a@example.com.")) from None
    return email


def _card_number(text: str) -> str:
    if not re.fullmatch(r"[!-~]{4,64}", number := narrow(text)):
        raise InvalidValueError(Phrase("Give the hidden number that a kiosk reads from the card."))
    return number


def _account_number(text: str) -> str:
    if not 6 <= len(number := parse_digits(text)) <= 20:
        raise InvalidValueError(Phrase("A prize account's number has 6 to 20 digits."))
    return number


def _any_phone(text: str) -> str:
    if not re.fullmatch(r"0[0-9]{8,9}", phone := parse_digits(re.sub(r"[()（）]", "", text))):
        raise InvalidValueError(Phrase("Give the phone number with its area code."))
    return phone
