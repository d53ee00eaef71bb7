"""The check service: whether core banking should accept a payment that is about to be made."""

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from apps.collection.formats import numbers
from apps.collection.models import CheckMode, Scheme, VirtualAccount
from apps.collection.selectors.accounts import find_account
from apps.taiwan.identifiers import is_valid
from apps.taiwan.typed import compact


class Objection(TextChoices):
    UNKNOWN_COMPANY = "unknown_company", _("No merchant collects under this company code.")
    LENGTH = "length", _("The account number has the wrong length.")
    CHANNEL = "channel", _("This account cannot be paid through this channel.")
    CHECK_DIGIT = "check_digit", _("The account number is mistyped.")
    AMOUNT = "amount", _("The amount is not the one on the bill.")
    NOT_ISSUED = "not_issued", _("This account has not been issued.")
    CLOSED = "closed", _("This account is closed to payments.")
    EXPIRED = "expired", _("The last day to pay has passed.")
    PAID = "paid", _("This bill has been paid.")
    TOO_MUCH = "too_much", _("The amount is more than is owed.")


def objection_to(*, virtual_account: str, amount: int, channel: str) -> Objection | None:
    number = compact(virtual_account)
    schemes = Scheme.objects.filter(merchant__is_active=True)
    scheme = schemes.filter(company_code=number[: numbers.CODE_LENGTH]).first()
    if scheme is None:
        return Objection.UNKNOWN_COMPANY
    if len(number) != scheme.number_length:
        return Objection.LENGTH
    if channel not in scheme.channels:
        return Objection.CHANNEL
    account = find_account(number)
    if account and account.number == number:
        return _against_the_terms(account, scheme, amount)
    return Objection.NOT_ISSUED if _checks_out(scheme, number, amount) else Objection.CHECK_DIGIT


def _checks_out(scheme: Scheme, number: str, amount: int) -> bool:
    if not (number.isascii() and number.isdigit()):
        return False
    reference = number[numbers.CODE_LENGTH :][: scheme.reference_length]
    if scheme.check_mode == CheckMode.NATIONAL_ID:
        return is_valid(numbers.digits_as_id(reference) or "")
    if scheme.check_mode == CheckMode.BUSINESS_NUMBER:
        return is_valid(reference)
    return number == scheme.number_for(reference, amount)


def _against_the_terms(account: VirtualAccount, scheme: Scheme, amount: int) -> Objection | None:
    is_bill = account.amount is not None
    objections = {
        Objection.CLOSED: account.closed_at is not None,
        Objection.PAID: is_bill and not account.outstanding,
        Objection.EXPIRED: account.is_expired,
        # One wrong amount in ten has the right check digit, so it is compared with the bill.
        Objection.AMOUNT: scheme.check_mode == CheckMode.AMOUNT and amount != account.amount,
        Objection.TOO_MUCH: is_bill and amount > account.outstanding,
    }
    return next((objection for objection, applies in objections.items() if applies), None)
