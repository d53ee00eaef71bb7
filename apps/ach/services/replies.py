"""Applying a file's replies to the requests that they answer."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from apps.ach.formats import authorisations, codes
from apps.ach.formats.authorisations import Authorisation, AuthorisationFile
from apps.ach.formats.envelope import ANSWERS
from apps.ach.models import Mandate, Mismatch, Request, RequestState
from apps.ach.models.mandates import match_key
from apps.ach.services import batches, outcomes, unmatched
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome

_NEEDED = ("state", "action", "mandate", "batch", "reply_code", "match_key", "presenting_bank")


def apply_replies(incoming: IncomingFile, file: AuthorisationFile) -> Outcome:
    """Replies may be partial, late or repeated. None ever overturns an earlier outcome."""
    pairs = zip(file.lines, file.records, strict=True)
    replies = [pair for pair in pairs if pair[1].record_type == ANSWERS]
    sent = _requests_by_key([reply for _line, reply in replies])
    answered: dict[tuple[str, bool], list[Request]] = defaultdict(list)
    natures, strays, batch_ids, repeated = defaultdict(list), [], set(), 0
    for line, reply in replies:
        request, code = sent.get((reply.made_date, reply.sequence)), reply.reply_code or ""
        if request is None or request.presenting_bank != reply.presenting_bank:
            strays.append(unmatched.noted(incoming, line, reply, Mismatch.UNKNOWN))
        elif mismatch := _mismatch(reply, request):
            strays.append(unmatched.noted(incoming, line, reply, mismatch, request=request))
        elif request.state != RequestState.SENT:
            repeated += 1
        else:
            answered[code, outcomes.is_success(request.action, code)].append(request)
            batch_ids.add(request.batch_id)
            if request.mandate_id and code == codes.ACCEPTED and _gives_nature(reply):
                natures[reply.account_nature].append(request.mandate_id)
    for (code, is_success), requests in answered.items():
        if is_success:
            outcomes.grant(requests, code=code)
        else:
            outcomes.refuse(requests, note=codes.spelled_out(code), reply_code=code, by=SYSTEM)
    for nature, mandate_ids in natures.items():
        Mandate.objects.filter(pk__in=mandate_ids).update(account_nature=nature)
    unmatched.queue(strays)
    batches.note_answered(batch_ids)
    summary = Phrase(
        "Replies applied: %(applied)s. Applied before: %(repeated)s. Unmatched: %(unmatched)s.",
        applied=sum(map(len, answered.values())),
        repeated=repeated,
        unmatched=len(strays),
    )
    return Outcome(summary, file.problems)


def _requests_by_key(replies: Sequence[Authorisation]) -> dict[tuple[date, int | None], Request]:
    sequences = defaultdict(list)
    for reply in replies:
        sequences[reply.made_date].append(reply.sequence)
    return {
        (request.made_date, request.sequence): request
        for day, numbers in sequences.items()
        for request in Request.objects.filter(
            made_date=day, sequence__range=(min(numbers), max(numbers))
        ).only("made_date", "sequence", *_NEEDED)
    }


def _mismatch(reply: Authorisation, request: Request) -> Mismatch | None:
    if (request.match_key, request.action) != (match_key(reply), reply.action):
        return Mismatch.DIFFERS
    if not reply.reply_code:
        return Mismatch.UNCLEAR
    if request.state != RequestState.SENT and request.reply_code != reply.reply_code:
        return Mismatch.CONTRADICTS
    return None


def _gives_nature(reply: Authorisation) -> bool:
    """The debit bank says what kind of account an old gas mandate is on."""
    allowed = authorisations.natures_for(reply.action, reply.transaction_code, reply.reply_code)
    return bool(reply.account_nature and reply.account_nature in allowed)
