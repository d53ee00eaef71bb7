"""The page of one object: its facts, what can be done with it, and its history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

from django.db.models import Model, QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from apps.files.problems import Problem
from apps.pages.access import Action, Label, M, ObjectPage
from apps.pages.columns import Column, Table
from apps.pages.operations import buttons_on
from apps.taiwan.language import Phrase
from apps.tenancy.middleware import PortalRequest

LIVE_HEADER = "Live-Progress"


@dataclass(frozen=True)
class Notice:
    """What the reader should know or do next."""

    tone: Literal["good", "busy", "warn", "bad"]
    text: Label | Phrase


class DetailPage(ObjectPage[M]):
    """Extend `pages/detail.html` only for what these hooks cannot say."""

    facts: ClassVar[Sequence[Column]]
    status: ClassVar[Column | None] = None
    list_url_name: ClassVar[str] = ""
    template_name = "pages/detail.html"

    def actions(self) -> Sequence[Action]:
        return buttons_on(self.object)

    def notices(self) -> Sequence[Notice]:
        return ()

    def problems(self) -> Sequence[Problem]:
        return ()

    def tables(self) -> Sequence[Table]:
        return ()

    def history(self) -> Sequence[Model] | QuerySet[Any]:
        """The objects whose events make up the timeline, or a query of events."""
        return [self.object]

    def progress(self) -> str:
        """While a worker or a counterparty is at work: ASCII that changes when the page should."""
        return ""

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponse:
        progress = self.progress()
        if request.headers.get(LIVE_HEADER) == progress:
            return HttpResponse(status=204)
        context = {"view": self, "object": self.object, "progress": progress}
        return render(request, self.template_name, context)
