"""What several of the service's pages have in common."""

from functools import cached_property
from typing import Any
from uuid import UUID

from django import forms
from django.core.exceptions import ValidationError
from django.http import Http404
from django.shortcuts import get_object_or_404

from apps.customers.models import Customer
from apps.einvoice.client import NotSentError
from apps.einvoice.client.replies import Charity
from apps.einvoice.forms import CharitySearchForm
from apps.einvoice.services import carriers
from apps.einvoice.services.connection import current_connection
from apps.pages.access import Page
from apps.pages.details import Notice
from apps.pages.editing import FormPage
from apps.tenancy.roles import Permission


def connection_notices() -> list[Notice]:
    """Why nothing is being sent or fetched, if that is so."""
    try:
        current_connection()
    except NotSentError as error:
        return [Notice("bad", error.reason)]
    return []


class HolderPage(FormPage):
    """Asks whose it is, unless it was opened with `?customer=ID`."""

    permission = Permission.EINVOICE_PREPARE

    @cached_property
    def object(self) -> Customer | None:
        if not (pk := self.request.GET.get("customer")):
            return None
        try:
            return get_object_or_404(Customer, pk=UUID(pk))
        except ValueError:
            raise Http404 from None

    def get_form(self, **submitted: Any) -> forms.BaseForm:
        form = super().get_form(**submitted)
        if self.object:
            del form.fields["id_number"], form.fields["name"]
        return form

    def asked_by(self) -> dict[str, Any]:
        return {"customer": self.object, "by": self.actor}


class CharitySearch(Page):
    """For a page that includes `einvoice/charities.html`."""

    @cached_property
    def search(self) -> tuple[CharitySearchForm, list[Charity] | None]:
        form = CharitySearchForm(self.request.GET if "q" in self.request.GET else None)
        if form.is_valid():
            try:
                return form, carriers.find_charities(form.cleaned_data["q"])
            except ValidationError as refusal:
                form.add_error("q", refusal.messages[0])
        return form, None
