from collections import defaultdict
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from apps.desk import operations, selectors
from apps.desk.entries import Intake
from apps.desk.forms import SearchForm
from apps.desk.models import DroppedFile
from apps.files.inspection import Inspection
from apps.files.problems import Problem
from apps.pages.access import Action, ObjectPage, Page
from apps.pages.columns import Table
from apps.pages.operations import OperationPage
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

_RECORDS_SHOWN = 50
_PROBLEMS_SHOWN = 200


class SearchPage(Page):
    """A POST, so that an ID number stays out of the address bar and the proxy's log."""

    permission = None
    title = _("Search")

    def post(self, request: PortalRequest) -> HttpResponse:
        form = SearchForm(request.POST)
        text = form.cleaned_data["text"] if form.is_valid() else ""
        tables = [
            Table(
                finder.label,
                finder.columns,
                rows,
                finder.url if len(rows) == selectors.MOST_FOUND else "",
            )
            for finder, rows in selectors.search(text, self.actor)
        ]
        context = {"view": self, "searched": text, "tables": tables}
        return render(request, "desk/search.html", context)

    get = post


class OwnFile(ObjectPage[DroppedFile]):
    permission = Permission.INBOX_VIEW
    further_permission = Permission.REVEAL

    @cached_property
    def object(self) -> DroppedFile:
        return get_object_or_404(DroppedFile, pk=self.kwargs["pk"], owner_id=self.actor.id)


class DroppedFilePage(OwnFile):
    @cached_property
    def inspection(self) -> Inspection:
        return selectors.inspection_of(self.object)

    def intakes(self) -> list[Intake]:
        return selectors.intakes_for(self.inspection.kind, self.actor)

    def actions(self) -> list[Action]:
        actions = [Action(_("Check another file"), reverse("desk:drop"))]
        for intake in self.intakes() if self.inspection.reading.ok else ():
            url = reverse("desk:hand-over", args=[self.object.pk]) if intake.route else intake.url
            actions.append(Action(intake.label, url, post=bool(intake.route), primary=True))
        return actions

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponse:
        self.title, reading = str(self.object), self.inspection.reading
        by_line: dict[int, list[Problem]] = defaultdict(list)
        for problem in reading.problems[:_PROBLEMS_SHOWN]:
            by_line[problem.line or 0].append(problem)
        in_chinese = get_language() != "en"
        context = {
            "view": self,
            "inspection": self.inspection,
            "lines": sorted(by_line.items()),
            "records": [
                (line, self.inspection.explain(record, in_chinese=in_chinese))
                for line, record in islice(
                    zip_longest(reading.lines, reading.records), _RECORDS_SHOWN
                )
            ],
        }
        return render(request, "desk/dropped.html", context)


class HandOver(OwnFile, OperationPage):
    operation = operations.HAND_OVER
