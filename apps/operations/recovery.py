"""What is done to a restored database, since the world has moved on from its backup."""

from collections.abc import Callable

from apps.transport import outbox

Precaution = Callable[[], int]
_precautions: list[Precaution] = []


def register(precaution: Precaution) -> Precaution:
    """A precaution keeps what may have happened since the backup from happening again.

    Its name says what it counts.
    """
    _precautions.append(precaution)
    return precaution


def take_precautions() -> dict[str, int]:
    """For the bank in scope."""
    return {precaution.__name__: precaution() for precaution in _precautions}


@register
def deliveries_that_may_have_gone() -> int:
    return outbox.doubt_what_is_unsent()
