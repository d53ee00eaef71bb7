"""Serializer fields for values that several services share."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.declarations.inputs import PersonalField
from apps.files.problems import Problem
from apps.rest.errors import ProblemSerializer
from apps.taiwan.masking import mask


class MaskedField(PersonalField):
    """Personal data: taken whole, given back masked."""

    def to_representation(self, value: str) -> str:
        return mask(value)


@extend_schema_field(ProblemSerializer(many=True))
class ProblemListField(serializers.ReadOnlyField):
    def to_representation(self, value: list[Problem]) -> list[dict[str, Any]]:
        return [problem.describe() for problem in value]
