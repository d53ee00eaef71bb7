"""Keeping files: encrypted, with the hash of what was given."""

import hashlib
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from uuid import UUID

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import transaction
from django.utils import timezone

from apps.taiwan.language import Phrase
from apps.tenancy.base_models import new_id
from apps.tenancy.refusals import ConflictError
from apps.tenancy.scope import current_bank_id
from apps.transport.models import StoredFile
from apps.vault.cipher import has_current_key, seal_stream, unseal_stream
from apps.vault.keys import keyed_hash

_IN_MEMORY_BYTES = 4 << 20
Content = bytes | IO[bytes]
_to_discard: ContextVar[list[str] | None] = ContextVar("to_discard", default=None)


class DurableFileSystemStorage(FileSystemStorage):
    """Flushes a file to disk before the row that points at it can commit."""

    def save(self, *args: Any, **kwargs: Any) -> str:
        name = super().save(*args, **kwargs)
        path = Path(self.path(name))
        for synced in (path, path.parent):
            descriptor = os.open(synced, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name


def scratch_file() -> IO[bytes]:
    return SpooledTemporaryFile(_IN_MEMORY_BYTES)


def measure(content: Content) -> tuple[str, int]:
    """The SHA-256 and the size."""
    source, digest = _rewound(content), hashlib.sha256()
    while block := source.read(_IN_MEMORY_BYTES):
        digest.update(block)
    return digest.hexdigest(), source.tell()


def store_file(name: str, content: Content, *, merchant_id: UUID | None = None) -> StoredFile:
    sha256, size = measure(content)
    stored = StoredFile(name=name, size=size, sha256=sha256, merchant_id=merchant_id)
    stored.name_hash, stored.path = name_hash(name), _write(stored, _rewound(content))
    if (paths := _to_discard.get()) is not None:
        paths.append(stored.path)
    stored.save(force_insert=True)
    return stored


@contextmanager
def discarding_new_files() -> Iterator[None]:
    """For work that will be rolled back, which would leave its files in storage."""
    paths: list[str] = []
    token = _to_discard.set(paths)
    try:
        yield
    finally:
        _to_discard.reset(token)
        for path in paths:
            default_storage.delete(path)


def decrypted(stored: StoredFile) -> IO[bytes]:
    """The whole file, checked before a byte of it is handed out. The caller closes it."""
    if stored.erased_at:
        raise ConflictError(Phrase("This file was erased at the end of its retention period."))
    plain = scratch_file()
    with default_storage.open(stored.path) as sealed:
        unseal_stream(sealed, plain, context=stored.pk.bytes)
    plain.seek(0)
    return plain


def read_file(stored: StoredFile) -> bytes:
    with decrypted(stored) as plain:
        return plain.read()


def name_hash(name: str) -> str:
    return keyed_hash("file-name", current_bank_id(), name.casefold())


def erase_file(stored: StoredFile) -> None:
    """Destroy the name and the content once the transaction commits. The hash stays as evidence."""
    erased = {"name": "—", "name_hash": "", "erased_at": timezone.now()}
    StoredFile.objects.filter(pk=stored.pk, erased_at=None).update(**erased)
    transaction.on_commit(partial(default_storage.delete, stored.path))


def reseal_file(stored: StoredFile) -> bool:
    """Encrypt the file with the current key, unless it is already."""
    with default_storage.open(stored.path) as sealed:
        if has_current_key(sealed):
            return False
    with decrypted(stored) as plain:
        path = _write(stored, plain)
    moved = StoredFile.objects.filter(pk=stored.pk, erased_at=None).update(path=path)
    default_storage.delete(stored.path if moved else path)
    return True


def _write(stored: StoredFile, plain: IO[bytes]) -> str:
    with scratch_file() as sealed:
        seal_stream(plain, sealed, context=stored.pk.bytes)
        path = f"{stored.bank_id}/{stored.created_at:%Y%m%d}/{new_id()}"
        return default_storage.save(path, File(sealed))


def _rewound(content: Content) -> IO[bytes]:
    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    stream.seek(0)
    return stream
