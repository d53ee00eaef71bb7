"""The key ring. The first key encrypts; any key decrypts what carries its id."""

import hmac
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.hmac import HMAC
from django.conf import settings

KEY_ID_SIZE = 4


class DecryptionError(Exception):
    """The data is damaged, or its key is not on the ring."""


@dataclass(frozen=True)
class Key:
    id: bytes
    for_values: bytes = field(repr=False)
    for_files: bytes = field(repr=False)


def current_key() -> Key:
    return _derive(settings.ENCRYPTION_KEYS[0])


def key_ring() -> Iterator[Key]:
    return map(_derive, settings.ENCRYPTION_KEYS)


def key_with_id(key_id: bytes) -> Key:
    for key in key_ring():
        if key.id == key_id:
            return key
    raise DecryptionError(f"Key {key_id.hex()} is not in JINQIAO_ENCRYPTION_KEYS.")


def keyed_hash(*parts: object) -> str:
    """A digest to look a secret value up by. Without the key it cannot be tried against guesses."""
    digest = _keyed(settings.LOOKUP_KEY).copy()
    digest.update("\x1f".join(map(str, parts)).encode())
    return digest.finalize().hex()


@cache
def _keyed(secret: str) -> HMAC:
    return HMAC(secret.encode(), SHA256())


@cache
def _derive(secret: str) -> Key:
    def subkey(purpose: bytes) -> bytes:
        return hmac.digest(secret.encode(), purpose, "sha256")

    return Key(subkey(b"id")[:KEY_ID_SIZE], subkey(b"values"), subkey(b"files"))
