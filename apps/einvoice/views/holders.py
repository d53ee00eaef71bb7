from functools import cached_property
from typing import Any
from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404

from apps.customers.models import Customer
from apps.declarations.operations import Input
from apps.pages.editing import Destination
from apps.pages.operations import OperationPage


class HolderPage(OperationPage):
    """Asks whose it is, unless it was opened with `?customer=ID`."""

    @cached_property
    def object(self) -> Customer | None:
        if not (pk := self.request.GET.get("customer")):
            return None
        try:
            return get_object_or_404(Customer, pk=UUID(pk))
        except ValueError:
            raise Http404 from None

    def get_input(self) -> Input:
        shown = super().get_input()
        if self.object:
            del shown.fields["id_number"], shown.fields["name"]
        else:
            shown.fields["id_number"].required = True
        return shown

    def perform(self, data: dict[str, Any]) -> Destination:
        return super().perform(data | {"customer": self.object})
