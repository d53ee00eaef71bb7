"""The page and the button of an operation.

Each is made from the declaration. For an unusual page, subclass `OperationPage`, name the
`operation`, and list `as_path()` in the app's `urlpatterns`.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path, reverse

from apps.declarations.control import Waiting
from apps.declarations.inputs import SecretField
from apps.declarations.operations import Button, Form, Input, Operation, Repeat
from apps.declarations.services import installed
from apps.files.problems import UnsoundFileError
from apps.pages.access import Action
from apps.pages.editing import Destination, FormPage, Refusal, messages_of
from apps.pages.inputs import InputForm
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.refusals import ConflictError


class OperationPage(FormPage):
    operation: ClassVar[Operation[Any]]
    page: ClassVar[Form | Button]

    def __init_subclass__(cls) -> None:
        if not hasattr(cls, "operation"):
            return
        operation = cls.operation
        cls.page = _page_of(operation)
        cls.permission, cls.further_permission = operation.permission, operation.also_needs
        cls.title, cls.done = operation.label, cls.page.done
        if isinstance(cls.page, Form):
            cls.intro, cls.submit_label = cls.page.intro, cls.page.submit or cls.submit_label
        else:
            cls.http_method_names = ["post"]

    @classmethod
    def as_path(cls) -> URLPattern:
        return path(cls.page.address, cls.as_view(), name=cls.page.name.rpartition(":")[2])

    @cached_property
    def object(self) -> Any:
        """The subject, if the operation has one. Another tenant's is a 404."""
        if self.operation.sole:
            return self.operation.sole()
        model = self.operation.on
        return get_object_or_404(model, pk=self.kwargs["pk"]) if model else None

    def admit(self) -> None:
        super().admit()
        self.object  # noqa: B018 - fetched now, so that every method answers 404

    def get_input(self) -> Input:
        return self.operation.takes(context={"actor": self.actor, "subject": self.object})

    def initial(self) -> dict[str, Any]:
        if not (isinstance(self.page, Form) and self.page.prefill):
            return super().initial()
        return {
            name: self.object.serializable_value(name)
            for name, field in self.get_input().fields.items()
            if hasattr(self.object, name) and not isinstance(field, SecretField)
        }

    def get_form(self, **submitted: Any) -> forms.BaseForm:
        return InputForm(self.get_input(), initial=self.initial(), **submitted)

    def perform(self, data: dict[str, Any]) -> Destination:
        result = self.operation.perform(self.object, data, by=self.actor)
        if isinstance(result, Waiting):
            return result
        if not isinstance(result, Repeat):
            return self.after(result)
        if result.notice:
            messages.info(self.request, str(result.notice))
        return self.after(result.record)

    def after(self, result: Any) -> Destination:
        """Where the user goes next, or the answer itself."""
        shown: Destination = self.page.then(result) if self.page.then else result
        return shown

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        if reason := self.operation.why_not(self.object):
            return self._turn_back(ConflictError(reason))
        return super().get(request, **kwargs)

    def post(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        if isinstance(self.page, Button):
            try:
                return self.arrive(self.perform({}))
            except (ValidationError, UnsoundFileError) as refusal:
                return self._turn_back(refusal)
        if reason := self.operation.why_not(self.object):
            refused = forms.Form({})
            refused.add_error(None, str(reason))
            return render(request, "pages/refused.html", {"view": self, "form": refused})
        return super().post(request, **kwargs)

    def _turn_back(self, refusal: Refusal) -> HttpResponseBase:
        for _field, message in messages_of(refusal):
            messages.error(self.request, message)
        return redirect(self.object or "home")


def paths_for(operations: Iterable[Operation[Any]], *, besides: list[Any]) -> list[URLPattern]:
    """A page for each operation that has no view of its own among the patterns `besides`."""
    views = (getattr(pattern.callback, "view_class", None) for pattern in besides)
    served = {getattr(view, "operation", None) for view in views}
    pages: list[type[OperationPage]] = [
        type(OperationPage.__name__, (OperationPage,), {"operation": operation})
        for operation in operations
        if operation.page and operation not in served
    ]
    return [page.as_path() for page in pages]


def button(operation: Operation[Any], subject: Model | None = None) -> Action:
    page = _page_of(operation)
    url = reverse(page.name, args=[subject.pk] if subject and not operation.sole else [])
    if isinstance(page, Button):
        return Action(operation.label, url, True, page.primary, page.confirm)
    return Action(operation.label, url, primary=page.primary)


def buttons_on(subject: Model, among: Iterable[Operation[Any]] | None = None) -> list[Action]:
    """What can be done to this record now, in the order in which the services list it."""
    if among is None:
        among = (operation for service in installed() for operation in service.operations)
    return [
        button(operation, subject)
        for operation in among
        if operation.page and operation.on is type(subject) and not operation.why_not(subject)
    ]


def _page_of(operation: Operation[Any]) -> Form | Button:
    if operation.page is None:
        raise LookupError(f"“{operation.label}” declares no page.")
    return operation.page
