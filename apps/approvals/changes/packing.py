"""An operation's validated input as JSON, and back, so that it can wait in the database."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.db.models import Model

from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError, RefusedError

_LARGEST_FILE_MB = 4
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "datetime": datetime.fromisoformat,
    "decimal": Decimal,
    "uuid": UUID,
}


def pack(value: Any) -> Any:
    """What JSON has no type for becomes a list that starts with its kind."""
    match value:
        case None | str() | int() | float():
            return value
        case Mapping():
            return {name: pack(each) for name, each in value.items()}
        case list() | tuple():
            return ["list", *map(pack, value)]
        case set() | frozenset():
            return ["set", *map(pack, sorted(value))]
        case Model():
            return ["record", value._meta.label, str(value.pk)]
        case UploadedFile():
            return ["file", value.name, b64encode(_content_of(value)).decode()]
        case bytes():
            return ["bytes", b64encode(value).decode()]
        case datetime():
            return ["datetime", value.isoformat()]
        case date() | time() | Decimal() | UUID():
            return [type(value).__name__.lower(), str(value)]
    raise TypeError(f"A {type(value).__name__} cannot wait for a second admin.")


def unpack(packed: Any) -> Any:
    """Records are read afresh."""
    match packed:
        case dict():
            return {name: unpack(each) for name, each in packed.items()}
        case ["list", *items]:
            return list(map(unpack, items))
        case ["set", *items]:
            return set(map(unpack, items))
        case ["record", label, pk]:
            if record := apps.get_model(label)._default_manager.filter(pk=pk).first():
                return record
            raise ConflictError(Phrase("A record that this change names no longer exists."))
        case ["file", name, content]:
            return SimpleUploadedFile(name, b64decode(content))
        case ["bytes", content]:
            return b64decode(content)
        case [kind, text]:
            return _FROM_TEXT[kind](text)
    return packed


def _content_of(upload: UploadedFile[bytes]) -> bytes:
    if (upload.size or 0) > _LARGEST_FILE_MB << 20:
        raise RefusedError(
            Phrase("A file in a change may have %(n)s MB at most.", n=_LARGEST_FILE_MB)
        )
    return b"".join(upload.chunks())
