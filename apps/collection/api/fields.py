"""Values that the bank's files can carry."""

from datetime import date, datetime
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from rest_framework import serializers

from apps.collection.models.accounts import LARGEST_AMOUNT
from apps.taiwan.dates import TAIPEI

_FIRST_YEAR, _LAST_YEAR = 1980, 2200  # Until 1979 Taipei's clocks changed in summer.


class BankDateField(serializers.DateField):
    default_validators = [
        MinValueValidator(date(_FIRST_YEAR, 1, 1)),
        MaxValueValidator(date(_LAST_YEAR, 1, 1)),
    ]


class BankTimeField(serializers.DateTimeField):
    default_validators = [
        MinValueValidator(datetime(_FIRST_YEAR, 1, 1, tzinfo=TAIPEI)),
        MaxValueValidator(datetime(_LAST_YEAR, 1, 1, tzinfo=TAIPEI)),
    ]


class SignedAmountField(serializers.IntegerField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(min_value=-LARGEST_AMOUNT, max_value=LARGEST_AMOUNT, **kwargs)
