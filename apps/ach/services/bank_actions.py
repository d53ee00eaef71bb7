"""A debit bank's own addition (H) or cancellation (E) of a merchant's mandate."""

from datetime import date

from django.db.models import Q
from django.utils import timezone

from apps.ach.events import MandateEvent
from apps.ach.formats import codes
from apps.ach.formats.authorisations import UNCHANGED, Authorisation
from apps.ach.models import Action, Mandate, MandateState, Request, RequestState, Verification
from apps.ach.models.mandates import LIVE, match_key
from apps.ach.selectors.mandates import spent_mandates
from apps.ach.services import mandates, outcomes
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.customers.selectors import find_customer
from apps.taiwan.identifiers import is_valid
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import active_merchants
from apps.transport import webhooks


def doubt_about(asked: Verification) -> Phrase | None:
    """Why it must wait for staff, if it must."""
    record = asked.record
    alike = Verification.objects.filter(match_key=asked.match_key).exclude(pk=asked.pk)
    if earlier := alike.filter(record_key=asked.record_key, action=asked.action).first():
        return Phrase("The same record came on %(date)s.", date=earlier.received_date)
    mandate = _live_mandate(record)
    if mandate and not _is_at_presenting_bank(mandate, record):
        return Phrase("The mandate is on an account at bank %(code)s.", code=mandate.payer_bank)
    if record.action == Action.BANK_CANCEL:
        return None if mandate else _doubt_about_unmatched_cancellation(asked)
    if mandate is None and len(_originators(record)) != 1:
        return Phrase("No single active merchant has this originator's number.")
    if not _is_active(mandate) and _was_overtaken(asked):
        return Phrase("A later cancellation of this mandate arrived first.")
    return None


def reply_code_for(record: Authorisation) -> str:
    mandate = _live_mandate(record)
    if record.action == Action.BANK_CANCEL:
        return codes.ACCEPTED if mandate else codes.NO_ORIGINAL
    return codes.ALREADY_ON_FILE if _is_active(mandate) else codes.ACCEPTED


def carry_out(record: Authorisation, *, merchant: Merchant | None, by: Actor) -> Mandate:
    """`merchant` is needed only where several have the originator's number. Take a turn first."""
    mandate, now = _live_mandate(record), timezone.now()
    if record.action == Action.BANK_CANCEL:
        if mandate is None:
            raise RefusedError(Phrase("No mandate has these five matching fields."), field="code")
        note = Phrase("Cancellation by the debit bank (E)")
        outcomes.end_mandates([mandate.pk], by=by, note=note, bank_acted_at=now)
        return mandate
    if UNCHANGED in (record.limit, record.end_date):
        reason = Phrase("X means unchanged, and only an amendment may use it.")
        raise RefusedError(reason, field="code")
    mandate = mandate or _new_mandate(record, merchant, by)
    if not _is_at_presenting_bank(mandate, record):
        audit.update(mandate, by=by, payer_bank=record.presenting_bank)
    if mandate.state == MandateState.PENDING:
        note = Phrase("Addition by the debit bank (H)")
        end = min(filter(None, (mandate.end_date, record.end_date)), default=None)
        mandate.move_to(MandateState.ACTIVE, by=by, note=note, bank_acted_at=now, end_date=end)
        outcomes.drop_requests([mandate.pk], why=note)
        webhooks.publish(MandateEvent.ACTIVATED, mandate)
    return mandate


def _doubt_about_unmatched_cancellation(asked: Verification) -> Phrase | None:
    """To answer "no such mandate" over a slip in one field would leave the payer being debited."""
    of_the_payer = Q(user_key=asked.user_key) | Q(id_key=asked.id_key)
    near = Mandate.objects.filter(LIVE, of_the_payer, originator_id=asked.record.originator_id)
    if mandate := near.first():
        return Phrase(
            "No mandate has these five matching fields, but %(number)s comes close. If that one "
            "is meant, cancel it on its own page.",
            number=mandate.shown_user_number,
        )
    return None


def _was_overtaken(addition: Verification) -> bool:
    same = Q(match_key=addition.match_key)
    theirs = Verification.objects.filter(same, action=Action.BANK_CANCEL)
    ours = Request.objects.filter(same, action=Action.CANCEL, state=RequestState.ACCEPTED)
    return (
        any(_order_of(each) > _order_of(addition) for each in theirs.exclude(reply_code=""))
        or ours.filter(sent_date__gte=addition.record.made_date).exists()
    )


def _order_of(verification: Verification) -> tuple[date, date, int]:
    record = verification.record
    return record.made_date, verification.received_date, record.sequence


def _new_mandate(record: Authorisation, merchant: Merchant | None, by: Actor) -> Mandate:
    fitting = [each for each in _originators(record) if merchant in (each, None)]
    if len(fitting) != 1:
        reason = Phrase("Choose an active merchant that has the originator's number.")
        raise RefusedError(reason, field="merchant")
    if not is_valid(record.payer_id):
        raise RefusedError(Phrase("The payer's ID number has a wrong check digit."), field="code")
    mandate = Mandate(merchant=fitting[0], customer=find_customer(record.payer_id))
    terms = record._replace(payer_bank=record.presenting_bank)
    mandates.save_terms(mandate, terms, payer_name="", by=by)
    audit.record(mandate, Verb.CREATED, by=by)
    return mandate


def _is_at_presenting_bank(mandate: Mandate, record: Authorisation) -> bool:
    """The debit bank presents an H or an E, and the five matching fields leave it out."""
    return mandate.payer_bank[:3] == record.presenting_bank[:3]


def _is_active(mandate: Mandate | None) -> bool:
    return mandate is not None and mandate.state == MandateState.ACTIVE


def _live_mandate(record: Authorisation) -> Mandate | None:
    """An addition takes no notice of one that is spent, which it will replace."""
    live = Mandate.objects.filter(LIVE, match_key=match_key(record))
    is_replaced = record.action == Action.BANK_ADD and (live & spent_mandates()).exists()
    return None if is_replaced else live.first()


def _originators(record: Authorisation) -> list[Merchant]:
    return list(active_merchants().filter(business_number=record.originator_id))
