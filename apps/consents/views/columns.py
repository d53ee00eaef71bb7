from django.utils.translation import gettext_lazy as _

from apps.consents.models import Consent, Effect, State, Validity
from apps.consents.selectors import Clock
from apps.pages import cells
from apps.pages.columns import Column


def _if_settled(consent: Consent) -> Validity | None:
    """“In force” beside a consent that JCIC does not have would be misread."""
    return consent.validity if consent.state == State.ACCEPTED or consent.withdrawn_at else None


def age_columns(clock: Clock) -> list[Column]:
    overdue = cells.Cell(str(_("Overdue at JCIC")), "badge bad")
    return [
        Column(_("Waiting since"), "waiting_since_at"),
        Column(_("Business days"), clock.age_of, cells.number),
        Column(_("Alert"), lambda row: clock.is_overdue(row) or None, lambda _is: overdue),
    ]


NAME = Column(_("Customer name"), lambda consent: consent.name or _("Erased"), opens=True)
ID_NUMBER = Column(_("ID or business number"), "id_number", cells.masked, reveal="consents:reveal")
KIND = Column(_("Kind"), "get_kind_display")
BUSINESS = Column(_("Business"), "get_business_type_display")
PURPOSES = Column(_("Data covered"), lambda consent: ",".join(consent.purposes), cells.code)
FIRST_DAY = Column(_("First day"), "start_date")
LAST_DAY = Column(_("Last day"), "end_date")
ACTIVE = Column(_("Active"), "is_active")
CREATED = Column(_("Created"), "created_at")
PACKAGE = Column(_("File"), lambda consent: [*consent.packages.all()][-1].stem, cells.code)
CODE = Column(_("JCIC's code"), "code", cells.code)
STATE = Column(
    _("State"),
    "state",
    cells.badge(
        State,
        good=[State.ACCEPTED],
        busy=[State.QUEUED, State.SENT, State.MANUAL_REVIEW, State.RETRYING],
        warn=[State.AWAITING_SCAN, State.AWAITING_SIGNATURE, State.PENDING],
        bad=[State.SENT_BACK, State.ATTENTION, State.REJECTED],
    ),
)
VALIDITY = Column(
    _("Validity"),
    _if_settled,
    cells.badge(
        Validity, good=[Validity.IN_FORCE], warn=[Validity.EXPIRING], bad=[Validity.WITHDRAWN]
    ),
)
REPLIES = [
    Column(_("Received"), "created_at"),
    Column(_("File"), str, cells.code),
    CODE,
    Column(_("JCIC's words"), "message"),
    Column(
        _("Result"), "effect", cells.badge(Effect, warn=[Effect.DOUBTFUL], bad=[Effect.CONTRADICTS])
    ),
]
BRIEF = [NAME, BUSINESS, PURPOSES, LAST_DAY, STATE, VALIDITY]
