from django.utils.translation import gettext_lazy as _

from apps.approvals.filters import ApprovalFilters
from apps.approvals.models import Approval, ApprovalState
from apps.pages import cells
from apps.pages.columns import Column
from apps.pages.lists import ListPage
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
