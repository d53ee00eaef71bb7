"""What the answer to a request does to its mandate. Take a turn first."""

from collections.abc import Collection, Sequence
from uuid import UUID

from apps.ach.formats import codes
from apps.ach.formats.authorisations import ADDITIONS, UNCHANGED
from apps.ach.models import Action, Mandate, MandateState, Request, RequestState
from apps.ach.models.mandates import LIVE, UNSENT
from apps.ach.services.steps import move_all, recount
from apps.audit import services as audit
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.transport import webhooks

CANCELLED = Phrase("The mandate was cancelled.")


def is_success(action: str, code: str) -> bool:
    if action == Action.CANCEL and code in codes.NOTHING_TO_CANCEL:
        return True
    return code == codes.ACCEPTED or (code == codes.ALREADY_ON_FILE and action in ADDITIONS)


def grant(requests: Sequence[Request], *, code: str) -> None:
    """A mandate that was cancelled meanwhile stays cancelled, whatever is granted."""
    note, ids = codes.spelled_out(code), [request.pk for request in requests]
    move_all(Request, ids, RequestState.ACCEPTED, by=SYSTEM, note=note, reply_code=code)
    move_all(
        Mandate,
        _mandates_of(requests, *ADDITIONS),
        MandateState.ACTIVE,
        by=SYSTEM,
        event="mandate.activated",
        was_on_file=code == codes.ALREADY_ON_FILE,
    )
    if code in codes.NOTHING_TO_CANCEL:
        end_mandates(_mandates_of(requests, Action.CANCEL), by=SYSTEM, note=note)
    else:
        end_mandates(_cancelled_by(requests), by=SYSTEM)
    amendments = [request.pk for request in requests if request.action == Action.AMEND]
    for request in Request.objects.filter(pk__in=amendments).select_related("mandate"):
        _amend(request)


def refuse(requests: Sequence[Request], *, note: Phrase, by: Actor, **values: object) -> None:
    """Only a refused addition changes its mandate."""
    ids, event = [request.pk for request in requests], "mandate_request.rejected"
    move_all(Request, ids, RequestState.REJECTED, by=by, note=note, event=event, **values)
    added = _mandates_of(requests, *ADDITIONS)
    move_all(Mandate, added, MandateState.REJECTED, by=by, event="mandate.rejected")


def end_mandates(
    ids: Collection[UUID], *, by: Actor, note: Phrase | None = None, **values: object
) -> None:
    state, event = MandateState.CANCELLED, "mandate.cancelled"
    ended = move_all(Mandate, ids, state, by=by, note=note, event=event, **values)
    drop_requests(ended, why=CANCELLED)


def replace_mandate(old: Mandate, *, by: Actor) -> None:
    """It ends here at once. Its cancellation, if one is under way, still goes."""
    note, state = Phrase("A new mandate replaces it."), MandateState.CANCELLED
    move_all(Mandate, [old.pk], state, by=by, note=note, event="mandate.cancelled")
    drop_requests([old.pk], why=note, but_for=[Action.CANCEL])


def drop_requests(
    mandate_ids: Collection[UUID], *, why: Phrase, but_for: Collection[str] = ()
) -> None:
    """Withdraw what has not gone, and close refusals, where there is nothing left to ask for."""
    about = Request.objects.filter(mandate__in=mandate_ids)
    unsent = dict(
        about.filter(state__in=UNSENT).exclude(action__in=but_for).values_list("pk", "batch_id")
    )
    refused = list(about.filter(state=RequestState.REJECTED).values_list("pk", flat=True))
    move_all(Request, unsent, RequestState.WITHDRAWN, by=SYSTEM, note=why, batch=None)
    move_all(Request, refused, RequestState.WITHDRAWN, by=SYSTEM, note=why)
    for batch_id in set(unsent.values()):
        recount(batch_id)


def _cancelled_by(requests: Sequence[Request]) -> list[UUID]:
    """The debit bank goes by the five fields, so it also ends one that it has added meanwhile."""
    keys = [request.match_key for request in requests if request.action == Action.CANCEL]
    added = Mandate.objects.filter(LIVE, match_key__in=keys, bank_acted_at__isnull=False)
    return [*_mandates_of(requests, Action.CANCEL), *added.values_list("pk", flat=True)]


def _amend(request: Request) -> None:
    mandate, record = request.mandate, request.record
    if mandate and mandate.state == MandateState.ACTIVE:
        terms = {"limit": record.limit, "end_date": record.end_date}
        audit.update(mandate, by=SYSTEM, **{n: v for n, v in terms.items() if v is not UNCHANGED})
        webhooks.publish("mandate.amended", mandate)


def _mandates_of(requests: Sequence[Request], *actions: str) -> list[UUID]:
    return [r.mandate_id for r in requests if r.mandate_id and r.action in actions]
