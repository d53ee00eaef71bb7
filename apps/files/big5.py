"""Big5 as Windows speaks it: code page 950, with the characters that users define themselves.

Banks give rare characters in names their own codes. Python's codec refuses those, so they are
carried as the private-use code points that Windows gives them, and come back as the same bytes.
"""

import codecs

_TRAIL_BYTES = (*range(0x40, 0x7F), *range(0xA1, 0xFF))
_USER_DEFINED_AREAS = ((0xFA40, 0xFEFE), (0x8E40, 0xA0FE), (0x8140, 0x8DFE), (0xC6A1, 0xC8FE))
_USER_DEFINED = [
    code.to_bytes(2)
    for first, last in _USER_DEFINED_AREAS
    for code in range(first, last + 1)
    if code & 0xFF in _TRAIL_BYTES
]
_CHARACTERS = {pair: chr(n) for n, pair in enumerate(_USER_DEFINED, start=0xE000)}
_PAIRS = {character: pair for pair, character in _CHARACTERS.items()}
_ERRORS = "big5-user-defined"


def _user_defined(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeDecodeError):
        pair = bytes(error.object[error.start : error.start + 2])
        if pair in _CHARACTERS:
            return _CHARACTERS[pair], error.start + 2
    elif isinstance(error, UnicodeEncodeError) and error.object[error.start] in _PAIRS:
        return _PAIRS[error.object[error.start]], error.start + 1
    raise error


codecs.register_error(_ERRORS, _user_defined)


def decode(data: bytes) -> str:
    return data.decode("cp950", _ERRORS)


def encode(text: str) -> bytes:
    return text.encode("cp950", _ERRORS)


def fit(text: str, width: int) -> str:
    """As much of `text` as takes at most `width` bytes, never half a character."""
    while len(encode(text)) > width:
        text = text[:-1]
    return text
