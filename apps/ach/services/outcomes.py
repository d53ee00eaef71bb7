"""What the answer to a request does to its mandate. Take a turn first."""

from collections.abc import Collection, Sequence
from uuid import UUID

from apps.ach.events import MandateEvent, RequestEvent
from apps.ach.formats import codes
from apps.ach.formats.authorisations import ADDITIONS, UNCHANGED
from apps.ach.models import Action, Mandate, MandateState, Request, RequestState
from apps.ach.models.mandates import LIVE, UNSENT
from apps.ach.services.entries import recount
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
    Request.move_all(ids, RequestState.ACCEPTED, by=SYSTEM, note=note, reply_code=code)
    added, was_on_file = _mandates_of(requests, *ADDITIONS), code == codes.ALREADY_ON_FILE
    active = Mandate.move_all(added, MandateState.ACTIVE, by=SYSTEM, was_on_file=was_on_file)
    webhooks.publish_all(MandateEvent.ACTIVATED, Mandate, active)
    if code in codes.NOTHING_TO_CANCEL:
        end_mandates(_mandates_of(requests, Action.CANCEL), by=SYSTEM, note=note)
    else:
        end_mandates(_cancelled_by(requests), by=SYSTEM)
    amendments = [request.pk for request in requests if request.action == Action.AMEND]
    for request in Request.objects.filter(pk__in=amendments).select_related("mandate"):
        _amend(request)


def refuse(requests: Sequence[Request], *, note: Phrase, by: Actor, **values: object) -> None:
    """Only a refused addition changes its mandate."""
    ids = [request.pk for request in requests]
    refused = Request.move_all(ids, RequestState.REJECTED, by=by, note=note, **values)
    webhooks.publish_all(RequestEvent.REJECTED, Request, refused)
    rejected = Mandate.move_all(_mandates_of(requests, *ADDITIONS), MandateState.REJECTED, by=by)
    webhooks.publish_all(MandateEvent.REJECTED, Mandate, rejected)


def end_mandates(
    ids: Collection[UUID], *, by: Actor, note: Phrase | None = None, **values: object
) -> None:
    ended = Mandate.move_all(ids, MandateState.CANCELLED, by=by, note=note, **values)
    webhooks.publish_all(MandateEvent.CANCELLED, Mandate, ended)
    drop_requests(ended, why=CANCELLED)


def replace_mandate(old: Mandate, *, by: Actor) -> None:
    """It ends here at once. Its cancellation, if one is under way, still goes."""
    note = Phrase("A new mandate replaces it.")
    old.move_to(MandateState.CANCELLED, by=by, note=note)
    webhooks.publish(MandateEvent.CANCELLED, old)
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
    Request.move_all(unsent, RequestState.WITHDRAWN, by=SYSTEM, note=why, batch=None)
    Request.move_all(refused, RequestState.WITHDRAWN, by=SYSTEM, note=why)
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
        webhooks.publish(MandateEvent.AMENDED, mandate)


def _mandates_of(requests: Sequence[Request], *actions: str) -> list[UUID]:
    return [r.mandate_id for r in requests if r.mandate_id and r.action in actions]
