from collections.abc import Iterable
from typing import Any

from django import forms
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import codes
from apps.ach.formats.authorisations import UNCHANGED
from apps.pages.forms import AmountField, DateField

_KEEP, _SET, _REMOVE = "keep", "set", "remove"
_CHANGES = [(_KEEP, _("Leave as it is")), (_SET, _("Change it")), (_REMOVE, _("Remove it"))]


class TypeAhead(forms.TextInput):
    """Offers what a view suggests for the text so far, and still takes anything."""

    def __init__(self, url_name: str) -> None:
        super().__init__({"autocomplete": "off"})
        self.url_name = url_name

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        options = f"{name}-options"
        asking = {
            "list": options,
            # A POST, since a bill's number may hold an ID number.
            "hx-post": reverse(self.url_name),
            "hx-params": f"{name},csrfmiddlewaretoken",
            "hx-trigger": "focus once, input changed delay:200ms",
            "hx-target": f"#{options}",
            "hx-sync": "this:replace",
        }
        box = super().render(name, value, {**(attrs or {}), **asking}, renderer)
        return format_html('{}<datalist id="{}"></datalist>', box, options)


def spelled_out(of: Iterable[str]) -> list[tuple[str, Any]]:
    """Choices that are put into the reader's language as they are shown."""
    return [(code, codes.spelled_out(code)) for code in of]


class AmendmentForm(forms.Form):
    """The API tells null from absent, and a page needs a choice for that."""

    limit_change = forms.ChoiceField(label=_("Limit per debit"), choices=_CHANGES)
    limit = AmountField(label=_("New limit"), required=False, min_value=1)
    end_date_change = forms.ChoiceField(label=_("End date"), choices=_CHANGES)
    end_date = DateField(label=_("New end date"), required=False)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        for name in ("limit", "end_date"):
            self.fields[name].widget.attrs["data-shown-when"] = f"{name}_change={_SET}"
            # Required only where it is shown, so that a blank never removes a term by a slip.
            is_hidden = self.is_bound and self.data.get(f"{name}_change") != _SET
            self.fields[name].required = not is_hidden

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        return {
            name: {_KEEP: UNCHANGED, _SET: given.get(name)}.get(given.get(f"{name}_change", ""))
            for name in ("limit", "end_date")
        }

    @staticmethod
    def initial_for(**terms: object) -> dict[str, Any]:
        initial: dict[str, Any] = {}
        for name, value in terms.items():
            change = _KEEP if value is UNCHANGED else _SET if value else _REMOVE
            initial |= {f"{name}_change": change, name: value if change == _SET else None}
        return initial
