from django.utils.translation import gettext_lazy as _

from apps.approvals import operations
from apps.approvals.changes import decisions
from apps.approvals.filters import ApprovalFilters, ChangeFilters
from apps.approvals.models import Approval, ApprovalState, Change, ChangeState
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import buttons_on
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission

STATE_BADGE = cells.badge(
    ApprovalState,
    good=[ApprovalState.APPROVED],
    warn=[ApprovalState.PENDING],
    bad=[ApprovalState.SENT_BACK],
)


class ApprovalList(ListPage[Approval]):
    permission = Permission.APPROVALS_VIEW
    title = _("Approvals")
    empty = _("Work that makers submit appears here for a checker to decide.")
    queryset = Approval.objects.prefetch_related("subject")
    filters = ApprovalFilters
    columns = [
        Column(_("Subject"), "subject", cells.link),
        Column(_("Kind"), "subject_kind"),
        Column(_("State"), "state", STATE_BADGE),
        Column(_("Maker"), "maker_name"),
        Column(_("Submitted"), "created_at"),
        Column(_("Checker"), "checker_name"),
    ]


CHANGE_STATE = Column(
    _("State"),
    "state",
    cells.badge(
        ChangeState,
        good=[ChangeState.APPROVED],
        warn=[ChangeState.PENDING],
        bad=[ChangeState.SENT_BACK, ChangeState.STALE],
    ),
)
ASKER = Column(_("Asked by"), "asker_name")
ASKED = Column(_("Submitted"), "created_at")
DECIDER = Column(_("Decided by"), "decider_name")


class ChangeList(ListPage[Change]):
    permission = Permission.SETTINGS_VIEW
    title = _("Changes of settings")
    intro = _("What grants power or redirects data needs two admins. The rest is made at once.")
    queryset = Change.objects.defer("request", "shown", "secret")
    filters = ChangeFilters
    columns = [Column(_("Subject"), str, opens=True), CHANGE_STATE, ASKER, ASKED, DECIDER]


class ChangeDetail(DetailPage[Change]):
    permission = Permission.SETTINGS_VIEW
    queryset = Change.objects.all()
    list_url_name = "approvals:changes"
    status = CHANGE_STATE
    facts = [
        Column(_("Subject"), "record", cells.link),
        ASKER,
        ASKED,
        DECIDER,
        Column(_("Decided"), "decided_at"),
        Column(_("Reason"), "reason"),
    ]

    @property
    def is_own(self) -> bool:
        return self.object.asker_id == self.actor.id

    def actions(self) -> list[Action]:
        own = [operations.WITHDRAW_CHANGE, operations.COLLECT_SECRET]
        others = [operations.SEND_CHANGE_BACK, operations.APPROVE_CHANGE]
        return buttons_on(self.object, own if self.is_own else others)

    def notices(self) -> list[Notice]:
        if self.object.secret:
            return [Notice("warn", _("It can be shown once, to the admin who asked for it."))]
        if self.object.state != ChangeState.PENDING:
            return []
        if reason := decisions.why_stale(self.object):
            return [
                Notice("bad", Phrase("This can no longer be approved. %(reason)s", reason=reason))
            ]
        if self.is_own:
            return [Notice("warn", _("You asked for this, so another admin must decide."))]
        return [Notice("warn", _("Check each address with its owner before you approve."))]

    def tables(self) -> list[Table]:
        columns = [
            Column(_("Setting"), "label"),
            Column(_("Before"), "before"),
            Column(_("After"), "after"),
        ]
        return [Table(_("What changes"), columns, self.object.lines)]
