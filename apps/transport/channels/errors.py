from apps.taiwan.language import Phrase

TIMEOUT_SECONDS = 15


class ChannelError(Exception):
    """The exchange failed, and it is certain that nothing arrived."""

    def __init__(self, reason: Phrase) -> None:
        super().__init__(reason)
        self.reason = reason


class UncertainError(ChannelError):
    """The exchange broke off at a point where the message may have arrived."""


def broke_off(error: Exception) -> Phrase:
    return Phrase("The connection failed: %(cause)s", cause=str(error) or type(error).__name__)
