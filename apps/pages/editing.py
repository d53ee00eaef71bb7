"""Pages that hand input to a service and show its refusal where it belongs."""

from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from apps.files.problems import UnsoundFileError
from apps.pages.access import Label, M, ObjectPage, Page
from apps.pages.forms import MerchantField
from apps.tenancy.middleware import PortalRequest

Destination = Model | str | HttpResponseBase


class FormPage(Page):
    form_class: ClassVar[type[forms.BaseForm]]
    submit_label: Label = _("Save")
    done: Label = ""
    template_name = "pages/form.html"

    def initial(self) -> dict[str, Any]:
        return self.request.GET.dict()

    def perform(self, data: dict[str, Any]) -> Destination:
        """Call the service. Return where to go next, or a response."""
        raise NotImplementedError

    def get_form(self, **submitted: Any) -> forms.BaseForm:
        form = self.form_class(initial=self.initial(), **submitted)
        for field in form.fields.values():
            if isinstance(field, MerchantField) and self.actor.merchant_id:
                field.fix_to(self.actor.merchant_id)
        return form

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponse:
        return self._show(self.get_form())

    def post(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        form = self.get_form(data=request.POST, files=request.FILES)
        if form.is_valid():
            try:
                return _arrive(self, self.perform(form.cleaned_data))
            except (ValidationError, UnsoundFileError) as refusal:
                for field, message in _messages_of(refusal):
                    form.add_error(field if field in form.fields else None, message)
        return self._show(form)

    def _show(self, form: forms.BaseForm) -> HttpResponse:
        return render(self.request, self.template_name, {"view": self, "form": form})


class ObjectFormPage(ObjectPage[M], FormPage):
    """A form about an existing object. With `prefill` it starts from the object's values."""

    prefill: ClassVar[bool] = False

    def initial(self) -> dict[str, Any]:
        names = getattr(self.form_class, "base_fields", ()) if self.prefill else ()
        return {name: getattr(self.object, name) for name in names if hasattr(self.object, name)}


class ActionView(ObjectPage[M]):
    """A button with no form of its own."""

    done: Label = ""

    def perform(self) -> Destination | None:
        """Call the service. Return where to go next, if not back to the object."""
        raise NotImplementedError

    def post(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        try:
            return _arrive(self, self.perform() or self.object)
        except (ValidationError, UnsoundFileError) as refusal:
            for _field, message in _messages_of(refusal):
                messages.error(request, message)
            return _response_for(self.object)


def _arrive(page: "FormPage | ActionView[Any]", destination: Destination) -> HttpResponseBase:
    if page.done:
        messages.success(page.request, str(page.done))
    return _response_for(destination)


def _response_for(destination: Any) -> HttpResponseBase:
    return destination if isinstance(destination, HttpResponseBase) else redirect(destination)


def _messages_of(refusal: ValidationError | UnsoundFileError) -> list[tuple[str, str]]:
    if isinstance(refusal, UnsoundFileError):
        return [(NON_FIELD_ERRORS, problem.message) for problem in refusal.problems]
    by_field = getattr(refusal, "message_dict", {NON_FIELD_ERRORS: refusal.messages})
    return [(field, message) for field, found in by_field.items() for message in found]
