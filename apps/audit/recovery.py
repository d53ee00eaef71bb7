from apps.audit import services as audit
from apps.audit.models import Verb
from apps.audit.sealing import seal_waiting_events
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.selectors import current_bank


def audit_events_sealed() -> int:
    """The log says that it was restored, which explains to a monitor why its cursor is refused."""
    note = Phrase("The database was restored from a backup.")
    audit.record(current_bank(), Verb.NOTED, by=SYSTEM, note=note)
    return seal_waiting_events()
