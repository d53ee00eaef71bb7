"""A file from the clearing house is told apart by what it calls itself, never by its name."""

from apps.ach.formats import authorisations, debits
from apps.ach.formats.envelope import kind_of
from apps.ach.services.replies import apply_replies
from apps.ach.services.returns import apply_returns
from apps.ach.services.steps import take_turn
from apps.ach.services.verifications import take_requests
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import RefusedError
from apps.transport.models import IncomingFile
from apps.transport.routes import Outcome
from apps.transport.storage import read_file


def apply_file(incoming: IncomingFile) -> Outcome:
    """Nothing is applied of a file that has an error anywhere."""
    data = read_file(incoming.file)
    if (kind := kind_of(data)) == debits.RETURNS:
        returns = debits.read(data)
        returns.require_sound()
        take_turn()
        return apply_returns(incoming, returns)
    if kind not in (authorisations.REQUESTS, authorisations.REPLIES):
        raise RefusedError(Phrase("Expected an ACHP02, an ACHR02 or an ACHR01 file."))
    file = authorisations.read(data)
    file.require_sound()
    take_turn()
    return (take_requests if kind == authorisations.REQUESTS else apply_replies)(incoming, file)
