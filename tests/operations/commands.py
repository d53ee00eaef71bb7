import io
from datetime import timedelta

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.utils import timezone


def command(*arguments):
    printed = io.StringIO()
    call_command(*arguments, stdout=printed, stderr=printed)
    return printed.getvalue()


def failing(*arguments):
    """The lines that a command prints before it fails."""
    printed = io.StringIO()
    with pytest.raises(CommandError):
        call_command(*arguments, stdout=printed)
    return printed.getvalue().splitlines()


def later(**duration):
    return time_machine.travel(timezone.now() + timedelta(**duration))
