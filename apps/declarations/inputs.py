"""The fields of an operation's input. One field serves the page, the API and the import."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Any

from django import forms
from django.db import models
from django.utils.dateparse import parse_date as parse_iso_date
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError
from apps.taiwan.typed import parse_amount
from apps.tenancy.models import Merchant
from apps.tenancy.selectors import active_merchants


@dataclass(frozen=True)
class Heading:
    """Makes the field a column of the operation's imports. See `apps.files.tables.Column`."""

    label: str
    parse: Callable[[str], Any] | None = None
    _: KW_ONLY
    aliases: tuple[str, ...] = ()
    zeros_matter: bool = False
    width: int | None = None


def style(
    widget: forms.Widget | None = None,
    *,
    shown_when: str = "",
    on_page: bool = True,
    heading: Heading | None = None,
) -> dict[str, Any]:
    """For a field's `style`. `shown_when` is like `protocol=sftp,ftp`."""
    return {"widget": widget, "shown_when": shown_when, "on_page": on_page, "heading": heading}


class DayField(serializers.DateField):
    """A date in ISO 8601, or as people in Taiwan write it in either calendar."""

    def to_internal_value(self, value: Any) -> date:
        text = str(value)
        with suppress(InvalidValueError):
            return parse_date(text)
        with suppress(ValueError):
            text = str(parse_iso_date(text) or text)  # Such as 2026-W51-5.
        try:
            return parse_date(text)
        except InvalidValueError as error:
            raise serializers.ValidationError(str(error.reason)) from None


class AmountField(serializers.IntegerField):
    """Whole NT$: a number, or text such as `NT$1,500`."""

    def to_internal_value(self, data: Any) -> int:
        try:
            return super().to_internal_value(data)
        except serializers.ValidationError:
            if not isinstance(data, str):
                raise
        try:
            return parse_amount(data)
        except InvalidValueError as error:
            raise serializers.ValidationError(str(error.reason)) from None


class PersonalField(serializers.CharField):
    """Personal data, which a browser must not remember."""


class SecretField(serializers.CharField):
    """A credential. A page never sends it back."""


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    """Another record, by its UUID. One outside the caller's scope does not exist."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.UUIDField(), **kwargs)


class _OwnMerchant:
    requires_context = True

    def __call__(self, field: "MerchantField") -> Merchant | None:
        if merchant_id := field.context["actor"].merchant_id:
            return Merchant.objects.get(pk=merchant_id)
        return None if isinstance(field, OwnerField) else field.fail("required")


class MerchantField(IdField):
    """The bank's staff and keys name the merchant. A merchant's own need not."""

    def __init__(self, **kwargs: Any) -> None:
        usual = {"label": _("Merchant"), "default": _OwnMerchant()}
        super().__init__(queryset=active_merchants(), **usual | kwargs)


class OwnerField(MerchantField):
    """The same, but staff may name none, for the bank itself."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)


class Overlap(serializers.Serializer[Any]):
    overlap_hours = serializers.IntegerField(
        label=_("Hours of overlap"),
        help_text=_(
            "Both secrets work for so long, 720 hours at most. Use 0 if the old one has leaked."
        ),
        min_value=0,
        max_value=720,
        initial=24,
    )


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(
        label=_("Reason"), max_length=500, style=style(forms.Textarea({"rows": 3}))
    )


class UploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(label=_("File"), max_length=255)


class ModelInput(serializers.ModelSerializer[Any]):
    """Takes its fields from a model, as a form would. The service checks and saves them."""

    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.DateField: DayField,
    }

    def build_standard_field(self, field_name: str, model_field: Any) -> tuple[Any, Any]:
        kind, options = super().build_standard_field(field_name, model_field)
        options["required"] = not model_field.blank
        if model_field.has_default():
            options["initial"] = model_field.get_default()
        if model_field.unique:  # Only a service can see other tenants' rows.
            del options["validators"]
        return kind, options


def fields_of(model: type[models.Model], *names: str) -> type[ModelInput]:
    meta = type("Meta", (), {"model": model, "fields": names, "validators": []})
    return type(f"{model.__name__}Input", (ModelInput,), {"Meta": meta})


def messages_in(errors: Any) -> list[str]:
    """A field's errors, however deeply a list or a record nests them."""
    if isinstance(errors, str):
        return [errors]
    inner = errors.values() if isinstance(errors, dict) else errors
    return [message for found in inner for message in messages_in(found)]
