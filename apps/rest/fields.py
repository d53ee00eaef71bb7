"""Serializer fields for values that several services share."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.files.problems import Problem
from apps.rest.errors import ProblemSerializer
from apps.taiwan.masking import mask
from apps.tenancy.models import Merchant
from apps.tenancy.selectors import active_merchants


class MaskedField(serializers.CharField):
    """Personal data: taken whole, given back masked."""

    def to_representation(self, value: str) -> str:
        return mask(value)


@extend_schema_field(ProblemSerializer(many=True))
class ProblemListField(serializers.ReadOnlyField):
    def to_representation(self, value: list[Problem]) -> list[dict[str, Any]]:
        return [problem.describe() for problem in value]


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    """Another object, by its UUID. One outside the caller's scope does not exist."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.UUIDField(), **kwargs)


class _OwnMerchant:
    requires_context = True

    def __call__(self, field: "MerchantField") -> Merchant:
        if not (merchant_id := field.context["view"].actor.merchant_id):
            field.fail("required")
        return Merchant.objects.get(pk=merchant_id)


class MerchantField(IdField):
    """A bank's key names the merchant; a merchant's key need not."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("help_text", "Required with a bank's key.")
        super().__init__(queryset=active_merchants(), default=_OwnMerchant(), **kwargs)


class ReasonSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=500)
