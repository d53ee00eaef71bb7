from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.files.problems import Problem
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission
from apps.transport.downloads import DownloadView
from apps.transport.filters import IncomingFileFilters
from apps.transport.models import IncomingFile, IncomingState

SOURCE = Column(_("Source"), "get_route_display")
RECEIVED = Column(_("Received"), "created_at")
STATE = Column(
    _("State"),
    "state",
    cells.badge(
        IncomingState,
        good=[IncomingState.APPLIED],
        busy=[IncomingState.RECEIVED],
        bad=[IncomingState.REJECTED],
    ),
)


class IncomingFileList(ListPage[IncomingFile]):
    permission = Permission.INBOX_VIEW
    title = _("Incoming files")
    empty = _("Every file that is uploaded or collected is listed here.")
    queryset = IncomingFile.objects.select_related("file").defer("problems")
    filters = IncomingFileFilters
    columns = [
        Column(_("File"), "file", cells.code, opens=True),
        SOURCE,
        STATE,
        Column(_("Result"), "summary"),
        RECEIVED,
    ]


class IncomingFileDetail(DetailPage[IncomingFile]):
    permission = Permission.INBOX_VIEW
    queryset = IncomingFile.objects.select_related("file")
    list_url_name = "transport:incoming-files"
    status = STATE
    facts = [
        SOURCE,
        RECEIVED,
        Column(_("Size in bytes"), "file.size", cells.number),
        Column("SHA-256", "file.sha256", cells.code),
    ]

    def actions(self) -> list[Action]:
        url = reverse("transport:incoming-content", args=[self.object.pk])
        return [Action(_("Download"), url), *super().actions()]

    def notices(self) -> list[Notice]:
        if self.object.state == IncomingState.RECEIVED:
            return []
        applied = self.object.state == IncomingState.APPLIED
        return [Notice("good" if applied else "bad", self.object.summary)]

    def problems(self) -> list[Problem]:
        return list(self.object.problems)

    def progress(self) -> str:
        return self.object.state if self.object.state == IncomingState.RECEIVED else ""


class IncomingContent(DownloadView[IncomingFile]):
    permission = Permission.INBOX_VIEW
    queryset = IncomingFile.objects.all()
