"""A page that hands input to a service and shows its refusal where it belongs."""

from typing import Any, ClassVar

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db.models import Model
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from apps.declarations.control import Issued, Waiting
from apps.files.problems import UnsoundFileError
from apps.pages.access import Label, Page, may_open
from apps.pages.forms import MerchantField
from apps.tenancy.middleware import PortalRequest

Destination = Model | str | HttpResponseBase | Waiting | Issued
Refusal = ValidationError | UnsoundFileError


class FormPage(Page):
    """For a form that is no operation's, such as an upload or a question."""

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

    def get(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        return self.show(self.get_form())

    def post(self, request: PortalRequest, **kwargs: Any) -> HttpResponseBase:
        form = self.get_form(data=request.POST, files=request.FILES)
        if form.is_valid():
            try:
                return self.arrive(self.perform(form.cleaned_data))
            except (ValidationError, UnsoundFileError) as refusal:
                for field, message in messages_of(refusal):
                    form.add_error(field if field in form.fields else None, message)
        return self.show(form)

    def show(self, form: forms.BaseForm) -> HttpResponse:
        return render(self.request, self.template_name, {"view": self, "form": form})

    def arrive(self, destination: Any) -> HttpResponseBase:
        if isinstance(destination, Waiting):
            messages.info(
                self.request, _("Nothing has changed yet. A second admin must approve it.")
            )
            url = destination.change.get_absolute_url()  # type: ignore[attr-defined]
            return redirect(url if may_open(self.actor, url) else "home")
        if isinstance(destination, Issued):
            # Shown in this answer alone. A redirect would have to keep the secret somewhere.
            return render(self.request, "pages/secret.html", {"view": self, "issued": destination})
        if self.done:
            messages.success(self.request, str(self.done))
        return destination if isinstance(destination, HttpResponseBase) else redirect(destination)


def messages_of(refusal: Refusal) -> list[tuple[str, str]]:
    if isinstance(refusal, UnsoundFileError):
        return [(NON_FIELD_ERRORS, problem.message) for problem in refusal.problems]
    by_field = getattr(refusal, "message_dict", {NON_FIELD_ERRORS: refusal.messages})
    return [(field, message) for field, found in by_field.items() for message in found]
