from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.core.management import CommandError


@contextmanager
def naming_options(prefix: str = "") -> Iterator[None]:
    """Report a service's refusal of a field as that of the option of the same name."""
    try:
        yield
    except ValidationError as refusal:
        found = refusal.message_dict.items()
        lines = (f"--{prefix}{field.replace('_', '-')}: {' '.join(said)}" for field, said in found)
        raise CommandError("\n".join(lines)) from None
