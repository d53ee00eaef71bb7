from typing import ClassVar

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from apps.consents import selectors
from apps.consents.filters import ConsentFilters, WaitingFilters
from apps.consents.models import Consent, State
from apps.consents.operations import consents
from apps.consents.views import columns as c
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.lists import ListPage
from apps.pages.operations import button
from apps.tenancy.roles import Permission


class ConsentList(ListPage[Consent]):
    permission = Permission.CONSENTS_VIEW
    title = _("Consents")
    empty = _("Enter a consent to have it checked, approved and sent to JCIC.")
    queryset = selectors.all_consents()
    filters = ConsentFilters
    columns = [
        *(c.NAME, c.ID_NUMBER, c.STATE, c.VALIDITY, c.BUSINESS, c.PURPOSES),
        *(c.FIRST_DAY, c.LAST_DAY, c.KIND, c.CODE),
    ]

    def actions(self) -> list[Action]:
        return [
            button(consents.UPLOAD_SCANS),
            button(consents.UPLOAD_PACKAGES),
            Action(_("Import consents"), reverse("consents:import")),
            button(consents.ENTER),
        ]


class _WaitingList(ListPage[Consent]):
    """What JCIC has had longest comes first."""

    permission = Permission.CONSENTS_VIEW
    filters = WaitingFilters
    ordering = ("waiting_since_at", "id")
    state: ClassVar[State]

    def get_queryset(self) -> QuerySet[Consent]:
        return selectors.all_consents().filter(state=self.state).prefetch_related("packages")

    @cached_property
    def clock(self) -> selectors.Clock:
        return selectors.current_clock()

    def get_columns(self) -> list[Column]:
        return [c.NAME, c.ID_NUMBER, c.PACKAGE, c.KIND, *c.age_columns(self.clock)]

    def actions(self) -> list[Action]:
        return [button(consents.UPLOAD_REPLY)]


class ReviewQueue(_WaitingList):
    title = _("In manual review (8000)")
    empty = _("Consents that JCIC answers with 8000 wait here for its reviewers.")
    state = State.MANUAL_REVIEW


class UnansweredQueue(_WaitingList):
    title = _("Awaiting JCIC's reply")
    empty = _("Packages that have been delivered wait here until JCIC answers.")
    state = State.SENT
