"""Form fields that take values as people in Taiwan type them."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar
from uuid import UUID

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext_lazy as _

from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError
from apps.taiwan.typed import parse_amount
from apps.tenancy.models import Merchant
from apps.tenancy.selectors import active_merchants

T = TypeVar("T")
_REWORDED = [_("This field is required.")]  # Django's own Chinese is not how a bank says it.


class Renderer(TemplatesSetting):
    form_template_name = "pages/parts/fields.html"


class DateField(forms.DateField):
    """Takes ROC and Gregorian dates."""

    def __init__(self, **kwargs: Any) -> None:
        hint = {"placeholder": _("YYYY/MM/DD or ROC"), "autocomplete": "off"}
        super().__init__(widget=forms.DateInput(hint, "%Y-%m-%d"), **kwargs)

    def to_python(self, value: Any) -> date | None:
        return value if isinstance(value, date) else _parse(parse_date, value)


class AmountField(forms.IntegerField):
    """Whole NT$, with or without thousands commas."""

    def __init__(self, **kwargs: Any) -> None:
        hint = {"inputmode": "numeric", "placeholder": "NT$", "autocomplete": "off"}
        super().__init__(widget=forms.TextInput(hint), **kwargs)

    def to_python(self, value: Any) -> int | None:
        return value if isinstance(value, int) else _parse(parse_amount, value)


class PersonalField(forms.CharField):
    """Personal data, which the browser must not remember."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.TextInput({"autocomplete": "off"}), **kwargs)


class SecretField(forms.CharField):
    """A credential. It is never sent back to the browser."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(widget=forms.PasswordInput({"autocomplete": "new-password"}), **kwargs)


class MerchantField(forms.ModelChoiceField):  # type: ignore[type-arg]
    """Staff choose a merchant. For a merchant's own user, `FormPage` fills it in."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("label", _("Merchant"))
        super().__init__(kwargs.pop("queryset", active_merchants()), **kwargs)

    def fix_to(self, merchant_id: UUID) -> None:
        self.widget, self.required, self._fixed = forms.HiddenInput(), False, merchant_id

    def clean(self, value: Any) -> Merchant | None:
        merchant: Merchant | None = super().clean(getattr(self, "_fixed", value))
        return merchant


def _parse(parse: Callable[[str], T], text: str | None) -> T | None:
    if not text or not text.strip():
        return None
    try:
        return parse(text)
    except InvalidValueError as error:
        raise ValidationError(str(error.reason), code="invalid") from None
