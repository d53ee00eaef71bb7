"""Model fields for text that is translated when it is read."""

from apps.files.problems import Problem
from apps.taiwan.language import Phrase
from apps.vault.fields import EncryptedJSONField


class PhraseField(EncryptedJSONField):
    """A `Phrase`. Encrypted, because its values may be whatever a person typed."""

    def to_bytes(self, value: Phrase) -> bytes:
        return super().to_bytes(value.to_json())

    def from_bytes(self, plain: bytes) -> Phrase:
        return Phrase.from_json(super().from_bytes(plain))


class ProblemsField(EncryptedJSONField):
    """A list of `Problem`. Encrypted, because a problem may quote a damaged file."""

    def to_bytes(self, value: list[Problem]) -> bytes:
        return super().to_bytes([problem.to_json() for problem in value])

    def from_bytes(self, plain: bytes) -> list[Problem]:
        return [Problem.from_json(item) for item in super().from_bytes(plain)]
