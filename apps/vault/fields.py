"""Model fields that the database sees only as ciphertext."""

import json
from typing import TYPE_CHECKING, Any, NoReturn, overload

from django.core.exceptions import FieldError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from apps.vault.cipher import seal, unseal

if TYPE_CHECKING:
    _TextField = models.CharField[str, str]
    _AnyField = models.Field[Any, Any]
else:
    _TextField, _AnyField = models.CharField, models.Field


class EncryptedField(_AnyField):
    def to_bytes(self, value: Any) -> bytes:
        raise NotImplementedError

    def from_bytes(self, plain: bytes) -> Any:
        raise NotImplementedError

    def db_type(self, connection: Any) -> str:
        return "bytea"

    def cast_db_type(self, connection: Any) -> str:
        return "bytea"

    def get_internal_type(self) -> str:
        return "BinaryField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return None if value is None else seal(self.to_bytes(value))

    def from_db_value(self, value: bytes | None, expression: Any, connection: Any) -> Any:
        return None if value is None else self.from_bytes(unseal(value))

    def get_lookup(self, lookup_name: str) -> Any:
        return super().get_lookup(lookup_name) if lookup_name == "isnull" else self._refuse()

    def _refuse(self) -> NoReturn:
        # Equal values encrypt differently, so a filter would silently match nothing.
        raise FieldError(f"{self.name} is encrypted; look it up by a keyed hash.")


class EncryptedTextField(EncryptedField, _TextField):
    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __get__(self, instance: None, owner: Any) -> Any: ...
        @overload
        def __get__(self, instance: object, owner: Any) -> str: ...
        def __get__(self, instance: object, owner: Any) -> Any: ...

    def to_bytes(self, value: str) -> bytes:
        return value.encode()

    def from_bytes(self, plain: bytes) -> str:
        return plain.decode()


class EncryptedJSONField(EncryptedField):
    def to_bytes(self, value: Any) -> bytes:
        return json.dumps(value, cls=DjangoJSONEncoder).encode()

    def from_bytes(self, plain: bytes) -> Any:
        return json.loads(plain)
