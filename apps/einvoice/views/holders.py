from functools import cached_property
from typing import Any
from uuid import UUID

from django import forms
from django.http import Http404
from django.shortcuts import get_object_or_404

from apps.customers.models import Customer
from apps.pages.editing import FormPage
from apps.tenancy.roles import Permission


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
