"""What several of the service's requests and answers share."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.customers.models import Customer
from apps.declarations.inputs import IdField
from apps.taiwan.dates import parse_date
from apps.taiwan.language import InvalidValueError


class HolderSerializer(serializers.Serializer[Any]):
    customer = IdField(queryset=Customer.objects.all(), required=False)
    id_number = serializers.CharField(required=False, help_text="In place of `customer`.")
    name = serializers.CharField(required=False, max_length=100, help_text="For a new customer.")


class DayField(serializers.DateField):
    """Takes ROC dates too, and none that the ROC calendar cannot hold."""

    def to_internal_value(self, value: Any) -> Any:
        try:
            return parse_date(str(value))
        except InvalidValueError as error:
            raise serializers.ValidationError(str(error.reason)) from None


@extend_schema_field({"type": "string", "format": "decimal", "nullable": True})
class FigureField(serializers.ReadOnlyField):
    """An exact figure as text, without trailing zeros."""

    def to_representation(self, value: Any) -> str:
        return f"{value.normalize():f}"
