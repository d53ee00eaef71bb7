"""The kinds of field in a fixed-width record. Widths are bytes."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date, time
from functools import cached_property, lru_cache
from typing import Any, Literal

from apps.files import big5
from apps.taiwan import dates
from apps.taiwan.language import InvalidValueError, Phrase


@dataclass(frozen=True)
class Field(ABC):
    """One row of a specification's table.

    An `optional` field may be all spaces, which stands for None. The content of a `personal`
    field is never quoted in a message.
    """

    name: str
    width: int
    _: KW_ONLY
    label: str = ""
    optional: bool = False
    personal: bool = False

    @abstractmethod
    def shape(self) -> bytes:
        """A regular expression, without groups, that matches exactly `width` sound bytes."""

    @abstractmethod
    def expectation(self) -> Phrase:
        """What to say when the bytes do not have that shape."""

    @abstractmethod
    def decode(self, raw: bytes) -> Any:
        """The value of bytes that have the shape. May raise `InvalidValueError`."""

    @abstractmethod
    def encode(self, value: Any) -> bytes:
        """The bytes for a value. `write` checks their width and shape."""

    @cached_property
    def blank(self) -> bytes:
        return b" " * self.width

    @cached_property
    def pattern(self) -> re.Pattern[bytes]:
        shape = self.shape() + b"|" + self.blank if self.optional else self.shape()
        return re.compile(shape, re.DOTALL)

    def value_of(self, raw: bytes) -> Any:
        """The value of bytes that are known to match `pattern`."""
        return None if self.optional and raw == self.blank else self.decode(raw)

    def values_of(self, column: Sequence[bytes]) -> list[Any]:
        """`value_of` for many records. Most columns repeat a few values, each decoded once."""
        if column[0] == column[-1] and column.count(column[0]) == len(column):
            return [self.value_of(column[0])] * len(column)
        distinct = set(column)
        if len(distinct) > len(column) / 2 and self.blank not in distinct:
            return self._decode_all(column)
        values = {raw: self.value_of(raw) for raw in distinct}
        return list(map(values.__getitem__, column))

    def read(self, raw: bytes) -> Any:
        if not self.pattern.fullmatch(raw):
            raise InvalidValueError(self._required() if raw == self.blank else self.expectation())
        return self.value_of(raw)

    def write(self, value: Any) -> bytes:
        if value is None and not self.optional:
            raise InvalidValueError(self._required())
        raw = self.blank if value is None else self.encode(value)
        if len(raw) > self.width:
            raise InvalidValueError(
                Phrase("This takes %(n)s bytes; %(width)s fit.", n=len(raw), width=self.width)
            )
        self.read(raw)
        return raw

    def _decode_all(self, column: Sequence[bytes]) -> list[Any]:
        return list(map(self.decode, column))

    @staticmethod
    def _required() -> Phrase:
        return Phrase("This must not be blank.")


@dataclass(frozen=True)
class Digits(Field):
    """A code made of digits, kept as a string with its leading zeros."""

    def shape(self) -> bytes:
        return b"[0-9]{%d}" % self.width

    def expectation(self) -> Phrase:
        return Phrase("Expected %(width)s digits.", width=self.width)

    def decode(self, raw: bytes) -> Any:
        return raw.decode("ascii")

    def encode(self, value: Any) -> bytes:
        return str(value).encode("ascii", "replace")


@dataclass(frozen=True)
class Number(Digits):
    """A count or an amount, padded with zeros."""

    def decode(self, raw: bytes) -> int:
        return int(raw)

    def encode(self, value: int) -> bytes:
        return f"{value:0{self.width}d}".encode()


@dataclass(frozen=True)
class SignedNumber(Number):
    """A sign and then digits. The width includes the sign."""

    def shape(self) -> bytes:
        return b"[+-][0-9]{%d}" % (self.width - 1)

    def expectation(self) -> Phrase:
        return Phrase("Expected + or - and then %(width)s digits.", width=self.width - 1)

    def encode(self, value: int) -> bytes:
        return f"{value:+0{self.width}d}".encode()


# A file repeats a handful of dates thousands of times.
_parse_roc = lru_cache(maxsize=1024)(dates.parse_roc)


@dataclass(frozen=True)
class RocDate(Digits):
    """An ROC date. With `or_gregorian` a Gregorian one is read too, though never written."""

    width: int = 8
    _: KW_ONLY
    or_gregorian: bool = False

    def decode(self, raw: bytes) -> date:
        return (dates.parse_date if self.or_gregorian else _parse_roc)(raw.decode("ascii"))

    def encode(self, value: date) -> bytes:
        return dates.format_roc(value, year_digits=self.width - 4).encode()


@dataclass(frozen=True)
class Time(Field):
    width: int = 6

    def shape(self) -> bytes:
        return b"(?:[01][0-9]|2[0-3])[0-5][0-9][0-5][0-9]"

    def expectation(self) -> Phrase:
        return Phrase("Expected a time of day as HHMMSS.")

    def decode(self, raw: bytes) -> time:
        return time(int(raw[:2]), int(raw[2:4]), int(raw[4:]))

    def encode(self, value: time) -> bytes:
        return f"{value:%H%M%S}".encode()


@dataclass(frozen=True)
class Text(Field):
    """Printable ASCII, padded with spaces. Spaces on the other side are part of the value."""

    _: KW_ONLY
    align: Literal["left", "right"] = "left"
    forbidden: str = ""

    def shape(self) -> bytes:
        excluded = re.escape(self.forbidden.encode())
        return rb"(?! {%d})[^\x00-\x1f\x7f-\xff%s]{%d}" % (self.width, excluded, self.width)

    def expectation(self) -> Phrase:
        if self.forbidden:
            return Phrase(
                "Use half-width letters, digits and symbols only, and none of %(symbols)s",
                symbols=" ".join(self.forbidden),
            )
        return Phrase("Use half-width letters, digits and symbols only.")

    def decode(self, raw: bytes) -> str:
        return self._unpadded(raw).decode("ascii")

    def encode(self, value: str) -> bytes:
        if not value.isascii():
            raise InvalidValueError(self.expectation())
        return self._padded(value.encode())

    def _decode_all(self, column: Sequence[bytes]) -> list[Any]:
        if type(self).decode is not Text.decode:
            return super()._decode_all(column)
        unpadded = str.rstrip if self.align == "left" else str.lstrip
        return list(map(unpadded, b"\n".join(column).decode("ascii").split("\n")))

    def _unpadded(self, raw: bytes) -> bytes:
        return raw.rstrip(b" ") if self.align == "left" else raw.lstrip(b" ")

    def _padded(self, raw: bytes) -> bytes:
        return raw.ljust(self.width) if self.align == "left" else raw.rjust(self.width)


@dataclass(frozen=True)
class Big5Text(Text):
    """Text that may hold Chinese, at two bytes a character."""

    def shape(self) -> bytes:
        return rb"(?! {%d})[^\x00-\x1f]{%d}" % (self.width, self.width)

    def expectation(self) -> Phrase:
        return Phrase("Expected Big5 text. IBM5550 is not supported.")

    def decode(self, raw: bytes) -> str:
        content = self._unpadded(raw)
        try:
            return big5.decode(content)
        except UnicodeDecodeError as error:
            # The sender cut its last character in half to fit the field.
            if error.start == len(content) - 1:
                return big5.decode(content[:-1]) + "\ufffd"
            raise InvalidValueError(self.expectation()) from None

    def encode(self, value: str) -> bytes:
        try:
            return self._padded(big5.encode(value))
        except UnicodeEncodeError as error:
            reason = Phrase("Character %(position)s is not in Big5.", position=error.start + 1)
            raise InvalidValueError(reason) from None


@dataclass(frozen=True)
class Choice(Text):
    """One of a few codes."""

    _: KW_ONLY
    of: tuple[str, ...]

    def shape(self) -> bytes:
        return b"|".join(re.escape(self.encode(code)) for code in self.of)

    def expectation(self) -> Phrase:
        return Phrase("Expected %(codes)s.", codes=" / ".join(self.of))


@dataclass(frozen=True)
class Constant:
    """Fixed text. It is checked and written, and has no value."""

    text: str
    _: KW_ONLY
    label: str = ""

    @property
    def field(self) -> Field:
        return Choice("constant", len(self.text), of=(self.text,), label=self.label or self.text)


@dataclass(frozen=True)
class Filler:
    """Reserved bytes. They are written with `fill`, and whatever they hold is passed over."""

    width: int
    fill: bytes = b" "
