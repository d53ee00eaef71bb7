"""Entering, amending and cancelling mandates, as the originating bank."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import Any

from django.core.files import File
from django.db import IntegrityError, transaction
from django.utils import timezone

from apps.ach import documents
from apps.ach.formats import authorisations, field_rules, papers
from apps.ach.formats.authorisations import UNCHANGED, Authorisation, Unchanged
from apps.ach.models import Action, Mandate, MandateState, Request, RequestState, TransactionCode
from apps.ach.models.mandates import UNDER_WAY, match_key, user_key
from apps.ach.selectors.mandates import outgoing_mandates
from apps.ach.selectors.reference import branch_of
from apps.ach.services import outcomes
from apps.ach.services.entering import checked_record, faults_of_terms
from apps.ach.services.entries import take_turn
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.customers.selectors import id_hash
from apps.customers.services import customer_for
from apps.taiwan.language import InvalidValueError, Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError, conflict_if, parsed
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport.storage import erase_file, store_file

_parse_name = partial(field_rules.parse_name, longest=100)


@transaction.atomic
def enter_mandate(
    *,
    merchant: Merchant,
    payer_name: str,
    action: str = Action.ADD,
    paper: File[Any] | None = None,
    hold: bool = False,
    by: Actor,
    **typed: Any,
) -> Mandate:
    """A new mandate, or an old one to register. With `hold` it waits for its signed form."""
    record = checked_record(action=action, originator_id=merchant.business_number, **typed)
    mandate = Mandate(merchant=merchant)
    save_terms(mandate, record, payer_name=payer_name, by=by)
    audit.record(mandate, Verb.CREATED, by=by)
    if paper:
        keep_paper(mandate, paper, by=by)
    state = RequestState.HELD if hold and not paper else RequestState.QUEUED
    queue_request(record, mandate=mandate, state=state, by=by)
    return mandate


def why_not_amendable(mandate: Mandate) -> Phrase | None:
    return _why_not_free(mandate, of=[Action.AMEND, Action.CANCEL])


@transaction.atomic
def amend_mandate(
    *,
    mandate: Mandate,
    limit: int | Unchanged | None = UNCHANGED,
    end_date: date | Unchanged | None = UNCHANGED,
    by: Actor,
) -> Request:
    """None, or a limit of zero, removes the term. It applies once the debit bank accepts it."""
    take_turn()
    mandate.refresh_from_db()
    conflict_if(why_not_amendable(mandate))
    if faults := dict(faults_of_terms(limit, end_date)):
        raise RefusedError(faults)
    if limit is UNCHANGED and end_date is UNCHANGED:
        raise RefusedError(Phrase("Change the limit, the end date or both."))
    record = _record_about(mandate, Action.AMEND)._replace(limit=limit or None, end_date=end_date)
    return queue_request(record, mandate=mandate, by=by)


def why_not_cancellable(mandate: Mandate) -> Phrase | None:
    return _why_not_free(mandate, of=[Action.CANCEL])


@transaction.atomic
def cancel_mandate(*, mandate: Mandate, by: Actor) -> Request:
    """No debit is presented while the cancellation is under way."""
    take_turn()
    mandate.refresh_from_db()
    conflict_if(why_not_cancellable(mandate))
    return queue_request(_record_about(mandate, Action.CANCEL), mandate=mandate, by=by)


def why_not_attachable(mandate: Mandate) -> Phrase | None:
    """A form can be replaced until its request is in a batch."""
    queued = mandate.requests.filter(state=RequestState.QUEUED)
    is_unseen = mandate.state == MandateState.PENDING and queued.exists()
    if mandate.erased_at or (mandate.paper_id and not is_unseen):
        return Phrase("The form that was submitted cannot be replaced.")
    return None


@transaction.atomic
def attach_paper(*, mandate: Mandate, paper: File[Any], by: Actor) -> None:
    """A request that was held for the form goes on, dated today."""
    take_turn()
    mandate.refresh_from_db()
    conflict_if(why_not_attachable(mandate))
    keep_paper(mandate, paper, by=by)
    for held in mandate.requests.filter(state=RequestState.HELD):
        today = timezone.localdate()
        line = authorisations.write_record(held.record._replace(made_date=today)).decode()
        held.move_to(RequestState.QUEUED, by=by, made_date=today, line=line)


def print_form(*, mandate: Mandate, by: Actor) -> bytes:
    by.require(Permission.REVEAL)
    audit.record(mandate, Verb.DOWNLOADED, by=by, note=Phrase("Authorisation form"))
    purpose = TransactionCode.objects.filter(code=mandate.transaction_code).first()
    return documents.authorisation_form(
        mandate, bank=current_bank(), purpose=purpose, branch=branch_of(mandate.payer_bank)
    )


def save_terms(mandate: Mandate, record: Authorisation, *, payer_name: str, by: Actor) -> None:
    payer_name = parsed(_parse_name, payer_name, field="payer_name")
    copied = ("originator_id", "transaction_code", "payer_bank", "payer_account", "payer_id")
    for name in (*copied, "user_number", "limit", "end_date"):
        setattr(mandate, name, getattr(record, name))
    mandate.note, mandate.account_nature = record.note or "", record.account_nature or ""
    mandate.match_key, mandate.user_key = match_key(record), user_key(record.user_number)
    mandate.id_key = id_hash(record.payer_id)
    if payer_name:  # A debit bank's own addition comes without one.
        mandate.payer_name = payer_name
        mandate.customer_id = customer_for(id_number=record.payer_id, name=payer_name, by=by).pk
    outgoing = outgoing_mandates().filter(match_key=mandate.match_key, merchant=mandate.merchant_id)
    if outgoing.exists():
        take_turn()
        for old in outgoing:
            outcomes.replace_mandate(old, by=by)
    with refusing_twins():
        mandate.save()


@contextmanager
def refusing_twins() -> Iterator[None]:
    try:
        with transaction.atomic():
            yield
    except IntegrityError as error:
        if "one_live_mandate" not in str(error):
            raise
        reason = Phrase("This payer has a mandate for this account and user number already.")
        raise RefusedError(reason, field="user_number") from None


def keep_paper(mandate: Mandate, paper: File[Any], *, by: Actor) -> None:
    content = paper.read(papers.LARGEST_BYTES + 1)
    try:
        extension = papers.extension_of(content)
    except InvalidValueError as error:
        raise RefusedError(error.reason, field="paper") from None
    replaced = mandate.paper
    name = f"mandate-{mandate.pk}.{extension}"
    mandate.paper = store_file(name, content, merchant_id=mandate.merchant_id)
    mandate.save(update_fields=["paper"])
    if replaced:
        erase_file(replaced)
    audit.record(mandate, Verb.CHANGED, by=by, note=Phrase("The signed form was attached."))


def queue_request(
    record: Authorisation, *, mandate: Mandate | None, state: str = RequestState.QUEUED, by: Actor
) -> Request:
    request = Request.objects.create(
        merchant_id=mandate.merchant_id if mandate else None,
        mandate=mandate,
        state=state,
        action=record.action,
        line=authorisations.write_record(record).decode(),
        match_key=match_key(record),
        made_date=record.made_date,
        presenting_bank=record.presenting_bank,
        maker_id=by.id,
    )
    audit.record(request, Verb.CREATED, by=by)
    return request


def _why_not_free(mandate: Mandate, *, of: list[Action]) -> Phrase | None:
    if mandate.state != MandateState.ACTIVE:
        return Phrase("The mandate is not active.")
    if mandate.requests.filter(UNDER_WAY, action__in=of).exists():
        return Phrase("Another request for this mandate is under way. Wait for it.")
    return None


def _record_about(mandate: Mandate, action: Action) -> Authorisation:
    """The five matching fields come from the mandate, so they cannot be mistyped."""
    return Authorisation(
        sequence=0,
        transaction_code=mandate.transaction_code,
        originator_id=mandate.originator_id,
        payer_bank=mandate.payer_bank,
        payer_account=mandate.payer_account,
        payer_id=mandate.payer_id,
        user_number=mandate.user_number,
        action=action,
        made_date=timezone.localdate(),
        presenting_bank=current_bank().branch_code,
        note=mandate.note or None,
    )
