"""What to tell an operator whose command has broken down. Django may not have started."""

import re
import traceback

from django.core.exceptions import ImproperlyConfigured
from django.db import Error as DatabaseError

from portal.paths import PACKAGE


def explain(error: Exception) -> str:
    said = str(error).strip().partition("\n")[0].rstrip(".")
    if variable := _setting_behind(error):
        # The error may quote the value, and the value may hold a password.
        return f"{variable} cannot be read. docs/operations.md says what it takes."
    if isinstance(error, ImproperlyConfigured):
        return f"{said}."
    if isinstance(error, DatabaseError):
        return f"The database cannot be used: {said}. `doctor` says more."
    return f"{type(error).__name__}: {said}. Add --traceback to see where."


def _setting_behind(error: Exception) -> str | None:
    for frame in traceback.extract_tb(error.__traceback__):
        is_settings = frame.filename == str(PACKAGE / "settings.py")
        if is_settings and (read := re.search(r'env\.\w+\("(\w+)"', frame.line or "")):
            return read[1]
    return None
