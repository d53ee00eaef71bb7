"""After a restore, references that were issued since the backup are unknown here."""

from django.db.models import F

from apps.collection.models import Scheme

_SKIPPED_SHARE = 10


def schemes_whose_numbering_skips_ahead() -> int:
    """Or a new payer would get a lost bill's account, and be credited with its money."""
    schemes = Scheme.objects.filter(reference_length__isnull=False)
    for scheme in schemes:
        unused = 10**scheme.reference_length - scheme.last_serial
        schemes.filter(pk=scheme.pk).update(last_serial=F("last_serial") + unused // _SKIPPED_SHARE)
    return len(schemes)
