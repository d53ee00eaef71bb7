"""Cutting a fixed-width file into its records."""

import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import IO, NamedTuple

from apps.files import big5
from apps.files.problems import Problem, UnsoundFileError
from apps.files.text import DOS_END_MARK, SAMPLE_SIZE, marked_encoding, undecodable
from apps.taiwan.language import Phrase


class Line(NamedTuple):
    number: int
    data: bytes


def read_lines(source: bytes | IO[bytes], *, width: int) -> Iterator[Line]:
    """Yield each record as the Big5 bytes that its layout's offsets count.

    Takes any line end or none at all, blank lines, and a file that an editor saved again as
    Unicode. A stream is read a line at a time and must be seekable. Raises `UnsoundFileError`
    where the record's bytes cannot be recovered.
    """
    lines = _lines(io.BytesIO(source) if isinstance(source, bytes) else source, width)
    opening = list(islice(lines, 2))
    if len(opening) == 1 and len(opening[0].data.rstrip()) > width:
        unbroken = opening[0].data
        for number, start in enumerate(range(0, len(unbroken), width), start=1):
            yield Line(number, unbroken[start : start + width])
    else:
        yield from chain(opening, lines)


def _lines(stream: IO[bytes], width: int) -> Iterator[Line]:
    encoding = marked_encoding(stream.read(SAMPLE_SIZE))
    stream.seek(0)
    # Latin-1 hands the bytes through unchanged, and no Big5 trail byte is a line end.
    text = io.TextIOWrapper(stream, encoding=encoding or "latin-1")
    try:
        for number, line in enumerate(text, start=1):
            content = line.rstrip("\n" + DOS_END_MARK).lstrip("\ufeff")
            if not content.strip(" \t"):
                continue
            if encoding:
                yield Line(number, _as_big5(content, number))
            else:
                yield Line(number, _unmarked_as_big5(content.encode("latin-1"), number, width))
    except UnicodeDecodeError:
        raise UnsoundFileError([undecodable(None)]) from None
    finally:
        with suppress(ValueError):  # The caller has closed the stream already.
            text.detach()


def _unmarked_as_big5(data: bytes, number: int, width: int) -> bytes:
    # Some Big5 happens to be valid UTF-8, but real UTF-8 makes a record longer than its width.
    if data.isascii() or len(data) == width:
        return data
    try:
        return _as_big5(data.decode("utf-8"), number)
    except UnicodeDecodeError:
        return data


def _as_big5(text: str, number: int) -> bytes:
    try:
        return big5.encode(text)
    except UnicodeEncodeError as error:
        reason = Phrase(
            "Character %(position)s is not in Big5, so the fields after it cannot be placed. "
            "Use the file as it was first made.",
            position=error.start + 1,
        )
        raise UnsoundFileError([Problem("encoding", reason, number)]) from None
