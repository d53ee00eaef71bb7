"""Turning bytes into text, whichever way an editor saved them."""

import codecs
import re
from contextlib import suppress

from apps.files import big5
from apps.files.problems import Problem, Severity, UnsoundFileError
from apps.taiwan.language import Phrase

DOS_END_MARK = "\x1a"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAMPLE_SIZE = 4096

_OTHER_CODE_PAGES = ("gbk", "cp932", "cp949")
_BYTE_PAIR = re.compile(rb"[\x81-\xfe].", re.DOTALL)
# Common characters in Big5, where the other code pages have none. Seven in ten of a Big5 text are.
_TELLS_BIG5 = re.compile(rb"[\xa4-\xaf].|[\xa1-\xc6][\x40-\x7e]", re.DOTALL)
_ENOUGH_TO_TELL = 12


def marked_encoding(start: bytes) -> str | None:
    """The Unicode encoding that the start of a file gives away, by its mark or its zero bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:SAMPLE_SIZE:2].count(0), start[1:SAMPLE_SIZE:2].count(0)
    if max(even, odd) > min(len(start), SAMPLE_SIZE) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode_text(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Big5. Line ends are left as they are."""
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise UnsoundFileError([undecodable(line)]) from None
    return text.lstrip("\ufeff").rstrip(DOS_END_MARK)


def opening_text(data: bytes) -> str:
    """The start of a file with whatever cannot be decoded replaced: enough to recognise it by."""
    start = data[:SAMPLE_SIZE]
    try:
        text = codecs.getincrementaldecoder(marked_encoding(start) or "utf-8")().decode(start)
    except UnicodeError:
        text = start.decode(marked_encoding(start) or "cp950", "replace")
    return text.lstrip("\ufeff \t\r\n")


def undecodable(line: int | None) -> Problem:
    reason = Phrase("This is not text in Big5, UTF-8 or UTF-16. Save the file as UTF-8.")
    return Problem("encoding", reason, line)


def doubt_about_big5(data: bytes) -> Problem | None:
    """Text from China, Japan or Korea often decodes as Big5 too, into the wrong characters."""
    if marked_encoding(data) or _decodes(data, "utf-8"):
        return None
    pairs = {found[0] for found in _BYTE_PAIR.finditer(data)}
    is_usual = sum(bool(_TELLS_BIG5.match(pair)) for pair in pairs) * 4 >= len(pairs)
    if is_usual or not any(_decodes(data, code_page) for code_page in _OTHER_CODE_PAGES):
        return None
    reason = Phrase(
        "This may be Simplified Chinese, Japanese or Korean text and not Big5, "
        "so that names would come out wrong. Save the file as xlsx or as UTF-8."
    )
    severity = Severity.ERROR if len(pairs) >= _ENOUGH_TO_TELL else Severity.WARNING
    return Problem("encoding", reason, severity=severity)


def _decodes(data: bytes, encoding: str) -> bool:
    with suppress(UnicodeDecodeError):
        data.decode(encoding)
        return True
    return False


def _decode(data: bytes) -> str:
    if encoding := marked_encoding(data):
        return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return big5.decode(data)
