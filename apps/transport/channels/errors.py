from datetime import timedelta

from apps.taiwan.language import Phrase

TIMEOUT_SECONDS = 15


class ChannelError(Exception):
    """The exchange failed, and it is certain that nothing arrived."""

    def __init__(self, reason: Phrase) -> None:
        super().__init__(reason)
        self.reason = reason


class UncertainError(ChannelError):
    """The exchange broke off at a point where the message may have arrived."""


class BusyError(ChannelError):
    """The receiver asked to be left alone for a while."""

    def __init__(self, reason: Phrase, *, wait: timedelta) -> None:
        super().__init__(reason)
        self.wait = wait


class BusyAndUncertainError(BusyError, UncertainError):
    """It asked for that in an answer which leaves open whether the message arrived."""


class GoneError(ChannelError):
    """The receiver says that its address is closed for good."""


class RecipientsError(ChannelError):
    """A mail was refused for some or all of its recipients. The others were `reached`."""

    def __init__(self, reason: Phrase, *, reached: list[str], is_final: bool) -> None:
        super().__init__(reason)
        self.reached = reached
        self.is_final = is_final


def cause_of(error: Exception) -> str:
    return str(error) or type(error).__name__


def broke_off(error: Exception) -> Phrase:
    return Phrase("The connection failed: %(cause)s", cause=cause_of(error))
