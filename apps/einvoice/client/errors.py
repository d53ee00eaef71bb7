"""The ways in which a call fails. No reason quotes a parameter."""

from apps.taiwan.language import Phrase


class PlatformError(Exception):
    def __init__(self, reason: Phrase, *, code: str = "") -> None:
        super().__init__(reason)
        self.reason, self.code = reason, code


class NotSentError(PlatformError):
    """The request never left, so even a change may be tried again."""


class BusyError(NotSentError):
    """The request was turned away unread, as one too many. `seconds` is the wait asked for."""

    def __init__(self, reason: Phrase, *, code: str = "", seconds: float = 0) -> None:
        super().__init__(reason, code=code)
        self.seconds = seconds


class RefusalError(PlatformError):
    """The platform said no, and did nothing."""


class NoAnswerError(PlatformError):
    """There is no answer that can be believed. A change may or may not have been made."""
