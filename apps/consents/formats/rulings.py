"""What JCIC's replies about one consent come to, in whichever order they arrived."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, reduce

from apps.consents.formats.codes import Outcome, explain


@dataclass(frozen=True)
class Word:
    """One reply. `package` counts the consent's packages from 0, and the time is JCIC's own."""

    package: int
    code: str
    issued_at: datetime | None
    is_about_serial: bool = False

    @property
    def outcome(self) -> Outcome:
        return explain(self.code).outcome

    def precedes(self, other: "Word") -> bool:
        """False if the times do not tell."""
        if self.package != other.package:
            return self.package < other.package
        return bool(self.issued_at and other.issued_at and self.issued_at < other.issued_at)


@dataclass(frozen=True)
class Record:
    """`words` are in the order received. `copies` is how often each package may have arrived."""

    words: Sequence[Word]
    copies: Mapping[int, int]

    @cached_property
    def ours(self) -> list[Word]:
        """Without what may have been said to another sender who used the same file name."""
        return [
            word
            for word in self.words
            if word.outcome is Outcome.DUPLICATE or not self._has_two_senders(word.package)
        ]

    @property
    def filings(self) -> list[Word]:
        """Only 0000 counts. 1001 says that a file was taken in, not that it passed review."""
        return _saying(self.ours, Outcome.ACCEPTED)

    @property
    def objections(self) -> list[Word]:
        """What speaks against an acceptance."""
        if not (filings := self.filings):
            return _saying(self.words, Outcome.REJECTED, Outcome.MANUAL_REVIEW, Outcome.DUPLICATE)
        refusals = _saying(self.ours, Outcome.REJECTED)
        return [word for word in refusals if not all(map(word.precedes, filings))]

    @property
    def is_accepted(self) -> bool:
        return bool(self.filings) and not self.objections

    @property
    def ruling(self) -> Word | None:
        """Short of an acceptance, the reply to the latest package that sets the state."""
        latest = max(self.copies)
        current = [w for w in self.ours if w.package == latest and w not in self.filings]
        if _saying(current, Outcome.MANUAL_REVIEW):
            # A 1001 then answers a second copy, and says nothing about the review of the first.
            current = [word for word in current if word.outcome is not Outcome.DUPLICATE]
        deciding = _saying(current, Outcome.REJECTED) or current
        return reduce(_later, deciding) if deciding else None

    @property
    def filed_as(self) -> str | None:
        """The code that can mean JCIC has this consent. A person's word needs one to rest on."""
        if _saying(self.words, Outcome.ACCEPTED):
            return "0000"
        repeats, sendings = _saying(self.words, Outcome.DUPLICATE), sum(self.copies.values())
        # Its packages share a serial but not a name. What stopped every one is somebody else's.
        went_before = any(w.is_about_serial or self.copies[w.package] > 1 for w in repeats)
        return "1001" if went_before and len(set(repeats)) < sendings else None

    def _has_two_senders(self, package: int) -> bool:
        """JCIC took a file of this name in, and yet refused every copy of ours as a repeat."""
        said = {word for word in self.words if word.package == package}
        is_taken = any(word.outcome in (Outcome.ACCEPTED, Outcome.MANUAL_REVIEW) for word in said)
        repeats = sum(word.outcome is Outcome.DUPLICATE for word in said)
        return is_taken and repeats >= max(self.copies[package], 1)


def _saying(words: Sequence[Word], *outcomes: Outcome) -> list[Word]:
    return [word for word in words if word.outcome in outcomes]


def _later(earlier_received: Word, word: Word) -> Word:
    return earlier_received if word.precedes(earlier_received) else word
