from functools import cached_property

from django.core.exceptions import ValidationError

from apps.einvoice.client.replies import Charity
from apps.einvoice.inputs import CharityQuerySerializer
from apps.einvoice.services import carriers
from apps.pages.access import Page
from apps.pages.inputs import InputForm


class CharitySearch(Page):
    """For a page that includes `einvoice/charities.html`."""

    @cached_property
    def search(self) -> tuple[InputForm, list[Charity] | None]:
        asked = self.request.GET if "q" in self.request.GET else None
        form = InputForm(CharityQuerySerializer(), data=asked)
        if form.is_valid():
            try:
                return form, carriers.find_charities(form.cleaned_data["q"])
            except ValidationError as refusal:
                form.add_error("q", refusal.messages[0])
        return form, None
