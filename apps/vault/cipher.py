"""Sealing values and files. Both start with a format byte and the id of their key."""

import os
from functools import cache
from typing import IO

from cryptography.cobblestone import Cobblestone256Decryptor, Cobblestone256Encryptor
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from apps.vault.keys import KEY_ID_SIZE, DecryptionError, Key, current_key, key_with_id

_VALUE_FORMAT, _FILE_FORMAT = b"\x01", b"\x02"
_HEADER_SIZE = 1 + KEY_ID_SIZE
_NONCE_SIZE = 12
_BLOCK_SIZE = 1 << 20
_aes = cache(AESGCM)


def seal(plain: bytes) -> bytes:
    key, nonce = current_key(), os.urandom(_NONCE_SIZE)
    return _VALUE_FORMAT + key.id + nonce + _aes(key.for_values).encrypt(nonce, plain, None)


def unseal(sealed: bytes) -> bytes:
    key, body = _key_for(sealed[:_HEADER_SIZE], _VALUE_FORMAT), sealed[_HEADER_SIZE:]
    try:
        return _aes(key.for_values).decrypt(body[:_NONCE_SIZE], body[_NONCE_SIZE:], None)
    except (InvalidTag, ValueError):
        raise DecryptionError("An encrypted value is damaged.") from None


def seal_stream(source: IO[bytes], target: IO[bytes], *, context: bytes) -> None:
    """Encrypt in constant memory. Only the same `context` opens the result."""
    key = current_key()
    encryptor = Cobblestone256Encryptor(key.for_files, context)
    target.write(_FILE_FORMAT + key.id)
    while block := source.read(_BLOCK_SIZE):
        target.write(encryptor.update(block))
    target.write(encryptor.finalize())


def unseal_stream(source: IO[bytes], target: IO[bytes], *, context: bytes) -> None:
    key = _key_for(source.read(_HEADER_SIZE), _FILE_FORMAT)
    decryptor = Cobblestone256Decryptor(key.for_files, context)
    try:
        while block := source.read(_BLOCK_SIZE):
            target.write(decryptor.update(block))
        target.write(decryptor.finalize())
    except (InvalidTag, ValueError):
        raise DecryptionError("An encrypted file is damaged or cut short.") from None


def has_current_key(source: IO[bytes]) -> bool:
    return source.read(_HEADER_SIZE)[1:] == current_key().id


def _key_for(header: bytes, expected_format: bytes) -> Key:
    if not header.startswith(expected_format):
        raise DecryptionError("The data is not in a known encrypted format.")
    return key_with_id(header[1:])
