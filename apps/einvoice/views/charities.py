from functools import cached_property

from django.core.exceptions import ValidationError

from apps.einvoice.client.replies import Charity
from apps.einvoice.forms import CharitySearchForm
from apps.einvoice.services import carriers
from apps.pages.access import Page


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
