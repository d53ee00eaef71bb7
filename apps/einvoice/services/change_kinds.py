"""For each kind of change: how it is sent, what proves that it was made, and what follows."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, cast

from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.client import (
    Barcode,
    Client,
    NoAnswerError,
    NotSentError,
    PrizeAccount,
    RefusalError,
    codes,
)
from apps.einvoice.client.replies import LinkedCarrier
from apps.einvoice.formats import periods
from apps.einvoice.models import Carrier, CarrierState, Change, ChangeKind, Invoice, LinkedCard
from apps.einvoice.selectors.carriers import phone_hash
from apps.einvoice.services import carriers, matching, recording, syncing
from apps.taiwan.identifiers import IdKind, kind_of
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor


@dataclass(frozen=True)
class Procedure:
    """`apply` gets what `send` or `prove` returned, or None if a person vouches for the change.

    `prove` returns something false if the platform shows no trace of it, and raises if it cannot
    tell. Without it, only a person can settle a change whose reply was lost.
    """

    send: Callable[[Client, Change], Any]
    apply: Callable[[Change, Any, Actor], Phrase]
    prove: Callable[[Client, Change], Any] | None = None


def _carrier(change: Change) -> Carrier:
    return Carrier.objects.get(changes=change)


def _invoice(change: Change) -> Invoice:
    return cast(Invoice, change.invoice)


def _picked(change: Change, *names: str) -> dict[str, Any]:
    return {name: change.terms[name] for name in names}


def _register(client: Client, change: Change) -> str:
    return client.register(**_picked(change, "phone", "email", "email_is_verified"))


def _register_with_code(client: Client, change: Change) -> str:
    terms = _picked(change, "phone", "email", "email_is_verified", "code")
    return client.register_with_code(**terms)


def _find_registered(client: Client, change: Change) -> str:
    return _barcode_of(client, **_picked(change, "phone", "code"))


def _barcode_of(client: Client, *, phone: str, code: str) -> str:
    try:
        return client.look_up_barcode(phone=phone, code=code)
    except RefusalError as error:
        if error.code != codes.NO_SUCH_BARCODE:
            raise
    return ""


def _keep_registered(change: Change, barcode: str | None, by: Actor) -> Phrase:
    if not barcode:
        return Phrase("Add the barcode by the phone number, with the customer's code.")
    carrier, _is_new = carriers.keep_carrier(
        customer=change.customer,
        barcode=barcode,
        code=change.terms.get("code", ""),
        by=by,
        **_picked(change, "permission", "phone_check", "recorded_by"),
    )
    carriers.record_phone(carrier, change.terms["phone"])
    if carrier.customer_id == change.customer_id:
        Change.objects.filter(pk=change.pk).update(carrier=carrier)
    return Phrase("The barcode is registered.")


def _card(change: Change) -> LinkedCarrier:
    return LinkedCarrier(*_picked(change, "card_type", "number", "name").values())


def _link(client: Client, change: Change) -> None:
    client.link_carrier(_carrier(change).credentials, _card(change), card_code=change.terms["code"])


def _is_linked(client: Client, change: Change) -> bool:
    linked, card = client.linked_carriers(_carrier(change).credentials), _card(change)
    return any((c.card_type, c.card_number) == (card.card_type, card.card_number) for c in linked)


def _keep_card(change: Change, answer: object, by: Actor) -> Phrase:
    carrier = _carrier(change)
    if all(card.number != change.terms["number"] for card in carrier.cards.all()):
        LinkedCard.objects.create(carrier=carrier, **_picked(change, "card_type", "number", "name"))
    syncing.ask_for_sync(carrier)
    return Phrase("The card is linked. Its invoices now come with the barcode's.")


def _bind(client: Client, change: Change) -> date | None:
    customer = change.customer
    account = PrizeAccount(
        **_picked(change, "institution", "number"),
        holder_id=customer.id_number,
        holder_name=customer.name,
        holder_phone=change.terms["phone"],
        is_foreign=kind_of(customer.id_number) is not IdKind.NATIONAL,
    )
    return client.bind_account(_carrier(change).credentials, account)


def _keep_account(change: Change, first_draw: date | None, by: Actor) -> Phrase:
    first_draw = first_draw or periods.next_draw_date(timezone.localdate(change.sent_at))
    Carrier.objects.filter(changes=change).update(
        prize_institution=change.terms["institution"],
        prize_account=change.terms["number"],
        prize_account_date=first_draw,
    )
    return Phrase("Prizes are paid into the account from the draw of %(day)s on.", day=first_draw)


def _change_code(client: Client, change: Change) -> None:
    client.change_code(_carrier(change).credentials, new_code=change.terms["code"])


def _is_new_code_in_force(client: Client, change: Change) -> bool:
    carrier = _carrier(change)
    if client.accepts(Barcode(carrier.barcode, change.terms["code"])):
        return True
    if client.accepts(carrier.credentials):
        return False
    raise NoAnswerError(Phrase("The platform accepts neither the old code nor the new one."))


def _keep_code(change: Change, answer: object, by: Actor) -> Phrase:
    Carrier.objects.filter(changes=change).update(verification_code=change.terms["code"])
    note = Phrase("The new verification code is in force.")
    audit.record(_carrier(change), Verb.CHANGED, by=by, note=note)
    return note


def _reset_code(client: Client, change: Change) -> None:
    """The platform is not told which barcode is meant: it resets whichever has this phone."""
    try:
        is_its_phone = _may_be_phone_of(client, _carrier(change), change.terms["phone"])
    except NoAnswerError as error:
        raise NotSentError(error.reason, code=error.code) from None
    if not is_its_phone:
        raise RefusalError(
            Phrase(
                "This phone number is not this barcode's, so no reset was sent. If it has "
                "changed, the customer can reset the code on the platform's website."
            )
        )
    client.forgot_code(**_picked(change, "phone", "email"))


def _may_be_phone_of(client: Client, carrier: Carrier, phone: str) -> bool:
    """The platform can tell while our code works. After that, only what it has told us can."""
    if carrier.verification_code:
        barcode = _barcode_of(client, phone=phone, code=carrier.verification_code)
        if barcode == carrier.barcode:
            carriers.record_phone(carrier, phone)
            return True
        if barcode or client.accepts(carrier.credentials):
            return False
    if carrier.phone_hash:
        return carrier.phone_hash == phone_hash(phone)
    return not Carrier.objects.filter(phone_hash=phone_hash(phone)).exists()


def _await_code(change: Change, answer: object, by: Actor) -> Phrase:
    carrier = Carrier.objects.select_for_update(no_key=True).get(pk=str(change.carrier_id))
    carrier.move_to(CarrierState.NEEDS_CODE, by=by, verification_code="", trouble=None)
    return Phrase("The platform has sent the customer a new code. Enter it on the carrier's page.")


def _donate(client: Client, change: Change) -> None:
    invoice, barcode = _invoice(change), _carrier(change).credentials
    client.donate(barcode, invoice.number, invoice.issue_date, **_picked(change, "love_code"))


def _is_donated(client: Client, change: Change) -> bool:
    invoice, barcode = _invoice(change), _carrier(change).credentials
    listed = client.carrier_invoices(barcode, invoice.issue_date, invoice.issue_date, unread=[])
    named = [report for report in listed if report.number == invoice.number]
    if fitting := named or [r for r in listed if r.is_masked and matching.could_be(invoice, r)]:
        return any(report.donated for report in fitting)
    raise NoAnswerError(Phrase("The platform no longer lists this invoice."))


def _keep_donation(change: Change, answer: object, by: Actor) -> Phrase:
    recording.record_donation(invoice=_invoice(change), **_picked(change, "love_code"), by=by)
    return Phrase("It was donated to %(code)s.", code=change.terms["love_code"])


PROCEDURES: dict[str, Procedure] = {
    ChangeKind.REGISTER: Procedure(_register, _keep_registered),
    ChangeKind.REGISTER_WITH_CODE: Procedure(
        _register_with_code, _keep_registered, _find_registered
    ),
    ChangeKind.LINK_CARD: Procedure(_link, _keep_card, _is_linked),
    ChangeKind.BIND_ACCOUNT: Procedure(_bind, _keep_account),
    ChangeKind.CHANGE_CODE: Procedure(_change_code, _keep_code, _is_new_code_in_force),
    ChangeKind.RESET_CODE: Procedure(_reset_code, _await_code),
    ChangeKind.DONATE: Procedure(_donate, _keep_donation, _is_donated),
}
