"""What is done to a restored database, since the world has moved on from its backup."""

from collections.abc import Callable

from apps.declarations.services import installed
from apps.transport import outbox

# It keeps what may have happened since the backup from happening again, and its name says what it
# counts.
Precaution = Callable[[], int]


def take_precautions() -> dict[str, int]:
    """For the bank in scope."""
    return {each.__name__: each() for service in installed() for each in service.precautions}


def deliveries_that_may_have_gone() -> int:
    return outbox.doubt_what_is_unsent()
