"""The released home of `messages` and `statements_and_slips`."""

from apps.collection.services.announcements import announce as retract
from apps.collection.services.messages import (
    compose_mail,
    compose_notice,
    sample_fax,
    sample_file,
    sample_notice,
)
from apps.collection.services.statements_and_slips import (
    download_statement,
    fax_statement,
    print_slip,
    print_statement,
)

__all__ = [
    "compose_mail",
    "compose_notice",
    "download_statement",
    "fax_statement",
    "print_slip",
    "print_statement",
    "retract",
    "sample_fax",
    "sample_file",
    "sample_notice",
]
