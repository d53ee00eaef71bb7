"""An operation's input as a form. The form only shows it: the input's own fields judge it."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.declarations import inputs
from apps.declarations.operations import Input
from apps.pages import forms as typed

AnyField = serializers.Field[Any, Any, Any, Any]
UNCHOSEN = ("", "—")

# The first that fits is taken.
_CONTROLS: list[tuple[type[AnyField], Callable[[], forms.Field]]] = [
    (inputs.DayField, typed.DateField),
    (inputs.AmountField, typed.AmountField),
    (inputs.PersonalField, typed.PersonalField),
    (inputs.SecretField, typed.SecretField),
    (serializers.BooleanField, forms.BooleanField),
    (serializers.IntegerField, forms.IntegerField),
    (serializers.TimeField, forms.TimeField),
    (serializers.EmailField, forms.EmailField),
    (serializers.FileField, lambda: forms.FileField(widget=forms.FileInput)),
    (serializers.MultipleChoiceField, lambda: forms.Field(widget=forms.CheckboxSelectMultiple)),
    (serializers.ChoiceField, lambda: forms.Field(widget=forms.Select)),
    (serializers.RelatedField, lambda: forms.Field(widget=forms.Select)),
    (serializers.Field, forms.CharField),
]

# Django REST framework's own Chinese for these is missing or wrong.
_REWORDED = [
    _("Ensure this filename has at most {max_length} characters (it has {length})."),
    _("The submitted file is empty."),
]


class InputForm(forms.Form):
    """A view may change `input.fields`, or take a control out of `fields`, before it is used."""

    def __init__(self, shown: Input, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.input = shown
        self.fields = {
            name: _control_for(field, has_value=self.initial.get(name) not in (None, ""))
            for name, field in shown.fields.items()
            if _is_asked_for(field)
        }

    def _clean_fields(self) -> None:
        self.input.initial_data = self._submitted()
        if self.input.is_valid():
            self.cleaned_data = dict(self.input.validated_data)
        for name, found in self.input.errors.items():
            messages = ValidationError(inputs.messages_in(found))
            self.add_error(name if name in self.fields else None, messages)

    def _submitted(self) -> QueryDict:
        """Only what the form shows, without the blanks that mean nothing was given."""
        submitted = QueryDict(mutable=True)
        for control in self:
            value = control.data
            if isinstance(value, str) and not value.strip():
                value = None if self.input.fields[control.name].required else ""
            if value is not None:
                submitted.setlist(control.name, value if isinstance(value, list) else [value])
        return submitted


def _is_asked_for(field: AnyField) -> bool:
    if isinstance(field, inputs.MerchantField) and field.context["actor"].merchant_id:
        return False
    return not field.read_only and field.style.get("on_page", True)


def _control_for(field: AnyField, *, has_value: bool) -> forms.Field:
    control = next(make for kind, make in _CONTROLS if isinstance(field, kind))()
    control.label, control.help_text = field.label, field.help_text or ""
    control.initial = field.get_initial()
    # What starts with a value, and cannot be emptied, is not called optional.
    may_be_empty = field.allow_null or getattr(field, "allow_blank", False)
    control.required = not isinstance(field, serializers.BooleanField) and (
        field.required
        or (not may_be_empty and (has_value or control.initial not in (None, "", [])))
        or (not may_be_empty and isinstance(field, inputs.MerchantField))
    )
    widget = control.widget = deepcopy(field.style.get("widget") or control.widget)
    if isinstance(widget, forms.widgets.ChoiceWidget) and not widget.choices:
        choices = list(getattr(field, "choices", {}).items())
        is_chosen = control.required and (has_value or control.initial or len(choices) == 1)
        is_open = isinstance(widget, forms.Select) and not is_chosen
        widget.choices = [UNCHOSEN, *choices] if is_open else choices
    if isinstance(field, serializers.CharField) and field.max_length:
        widget.attrs["maxlength"] = field.max_length
    if condition := field.style.get("shown_when"):
        widget.attrs["data-shown-when"] = condition
    if field.style.get("is_needed"):  # Whenever it is shown, which the service checks.
        widget.attrs["aria-required"] = "true"
    return control
