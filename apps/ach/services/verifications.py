"""Other banks' requests: seals to verify as the debit bank, and H and E as the originating one."""

from collections.abc import Iterator

from django.db import transaction

from apps.ach.events import VerificationEvent
from apps.ach.formats import authorisations, codes, field_rules
from apps.ach.formats.authorisations import BY_DEBIT_BANK, Authorisation, AuthorisationFile
from apps.ach.formats.envelope import ASKS
from apps.ach.models import Action, Verification, VerificationState
from apps.ach.models.mandates import match_key, user_key
from apps.ach.services import bank_actions, outcomes
from apps.ach.services.entries import take_turn
from apps.ach.services.reference import bank_settings
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.customers.selectors import id_hash
from apps.files.problems import Problem, UnsoundFileError, errors_in
from apps.taiwan.identifiers import is_valid
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.models import Merchant
from apps.tenancy.refusals import RefusedError, conflict_if
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank
from apps.transport import webhooks
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome
from apps.vault.keys import keyed_hash

# Z is the clearing house's own.
REPLY_CODES = [code for code in codes.REPLIES if code != codes.NOT_PROCESSED]


def take_requests(incoming: IncomingFile, file: AuthorisationFile) -> Outcome:
    """Queue each new record. An H or an E that leaves no doubt is carried out and answered."""
    bank_settings()
    new = list(_new_verifications(incoming, file))
    Verification.objects.bulk_create(new, batch_size=2000)
    for verification in new:
        if verification.action in BY_DEBIT_BANK and verification.caution is None:
            _answer_by_itself(verification)
    waiting = [each.pk for each in new if each.state == VerificationState.OPEN]
    webhooks.publish_all(VerificationEvent.RECEIVED, Verification, dict.fromkeys(waiting))
    summary = Phrase(
        "To be verified: %(waiting)s. Answered at once: %(answered)s. Received before: %(known)s.",
        waiting=len(waiting),
        answered=len(new) - len(waiting),
        known=sum(record.record_type == ASKS for record in file.records) - len(new),
    )
    return Outcome(summary, file.problems)


@transaction.atomic
def answer(
    *,
    verification: Verification,
    code: str,
    account_nature: str = "",
    merchant: Merchant | None = None,
    by: Actor,
) -> None:
    """Give or change the reply code, until it is in a batch. Accepting an H or E carries it out."""
    take_turn()
    verification.refresh_from_db()
    record = verification.record
    conflict_if(why_not_answerable(verification))
    if code not in REPLY_CODES:
        raise RefusedError(Phrase("Choose a code from the list."), field="code")
    is_from_debit_bank = record.action in BY_DEBIT_BANK
    # An H or an E brings its own, which is echoed.
    natures = authorisations.natures_for(record.action, record.transaction_code, code)
    allowed = "" if is_from_debit_bank else natures
    if fault := field_rules.nature_fault(account_nature, allowed=allowed):
        raise RefusedError(fault, field="account_nature")
    acts = is_from_debit_bank and outcomes.is_success(record.action, code)
    verification.move_to(
        VerificationState.QUEUED,
        by=by,
        note=codes.spelled_out(code),
        reply_code=code,
        account_nature=account_nature,
        maker_id=by.id,
        mandate=bank_actions.carry_out(record, merchant=merchant, by=by) if acts else None,
    )


def reveal(*, verification: Verification, by: Actor) -> Authorisation:
    by.require(Permission.REVEAL)
    audit.record(verification, Verb.REVEALED, by=by)
    return verification.record


def may_answer(verification: Verification) -> bool:
    unbatched = (VerificationState.OPEN, VerificationState.QUEUED)
    return verification.state in unbatched and verification.mandate_id is None


def why_not_answerable(verification: Verification) -> Phrase | None:
    return None if may_answer(verification) else Phrase("This reply can no longer be changed.")


def _new_verifications(incoming: IncomingFile, file: AuthorisationFile) -> Iterator[Verification]:
    """A record's key is its own among all of a day's files."""
    bank, day = current_bank().code, file.transaction_date
    seen = {each.record_key: each for each in Verification.objects.filter(received_date=day)}
    problems: list[Problem] = []
    faults = {problem.line: problem.reason for problem in errors_in(file.problems)}
    asked = [each for each in file.in_v10() if each[1].record_type == ASKS]
    parties = {(record.presenting_bank[:3], record.payer_bank[:3]) for _n, record, _line in asked}
    is_all_ours = len(asked) == len(file.records) and {by for by, _to in parties} == {bank}
    if is_all_ours and parties != {(bank, bank)}:
        raise RefusedError(Phrase("These are this bank's own requests, not another bank's."))
    for number, record, line in asked:
        key = keyed_hash("record", *authorisations.key_of(record))[:32]
        if earlier := seen.get(key):
            if (earlier.match_key, earlier.action) != (match_key(record), record.action):
                reason = Phrase("Another file of this day has this key with other content.")
                problems.append(
                    authorisations.DETAIL.problem("sequence", "duplicate", reason, line=number)
                )
            continue
        yield Verification(
            file=incoming,
            received_date=day,
            record_key=key,
            action=record.action,
            line=line.decode("ascii"),
            match_key=match_key(record),
            user_key=user_key(record.user_number),
            id_key=id_hash(record.payer_id),
            caution=faults.get(number) or _caution(record, is_ours=record.payer_bank[:3] == bank),
        )
    if problems:
        raise UnsoundFileError(problems)


def _caution(record: Authorisation, *, is_ours: bool) -> Phrase | None:
    if not is_ours:
        return Phrase("This record is addressed to bank %(code)s.", code=record.payer_bank)
    # A cancellation is honoured whatever is wrong with the number.
    if not is_valid(record.payer_id) and record.action != Action.BANK_CANCEL:
        return Phrase("The payer's ID number has a wrong check digit.")
    return None


def _answer_by_itself(verification: Verification) -> None:
    verification.caution = bank_actions.doubt_about(verification)
    if verification.caution:
        verification.save(update_fields=["caution"])
    else:
        code = bank_actions.reply_code_for(verification.record)
        answer(verification=verification, code=code, by=SYSTEM)
