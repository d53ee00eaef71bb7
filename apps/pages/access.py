"""Every page names the permission it needs. Links and buttons follow from that."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar
from urllib.parse import urlsplit

from django.db.models import Model, QuerySet
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import resolve
from django.utils.functional import Promise
from django.views import View

from apps.tenancy.actors import Actor
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission

M = TypeVar("M", bound=Model)
Label = str | Promise


class Page(View):
    """`permission = None` lets in anyone who is signed in."""

    permission: ClassVar[Permission | None]
    further_permission: ClassVar[Permission | None] = None
    title: Label = ""
    intro: Label = ""
    request: PortalRequest

    @property
    def actor(self) -> Actor:
        return self.request.actor

    def admit(self) -> None:
        for permission in filter(None, (self.permission, self.further_permission)):
            self.actor.require(permission)

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.admit()
        return super().dispatch(request, *args, **kwargs)


class ObjectPage(Page, Generic[M]):
    """A page about the object whose id is in the URL. Another tenant's is a 404."""

    queryset: QuerySet[M]

    @cached_property
    def object(self) -> M:
        return get_object_or_404(self.queryset.all(), pk=self.kwargs["pk"])

    def admit(self) -> None:
        super().admit()
        self.object  # noqa: B018 - fetched now, so that every method answers 404


def may_open(actor: Actor, url: str) -> bool:
    view = getattr(resolve(urlsplit(url).path).func, "view_class", None)
    needed = (getattr(view, name, None) for name in ("permission", "further_permission"))
    return all(actor.may(permission) for permission in needed if permission)


@dataclass(frozen=True)
class Action:
    """A button at the top of a page, shown to those who may use it."""

    label: Label
    url: str
    post: bool = False
    primary: bool = False
    confirm: Label = ""
