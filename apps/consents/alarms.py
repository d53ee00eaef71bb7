from collections.abc import Iterator

from django.db.models import Exists, OuterRef
from django.utils import timezone

from apps.consents.models import Authority
from apps.operations.alarms import CERTIFICATE_NOTICE, Alarm, Matter, last_day
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission


def _expiring_authorities() -> Iterator[Matter]:
    soon, trusted = timezone.now() + CERTIFICATE_NOTICE, Authority.objects.filter(is_active=True)
    renewal = trusted.filter(name=OuterRef("name"), expires_at__gte=soon)
    for authority in trusted.filter(~Exists(renewal), expires_at__lt=soon):
        what = Phrase(
            "%(what)s, good until %(day)s",
            what=f"SHA-256 {authority.fingerprint[:16]}…",
            day=last_day(authority.expires_at),
        )
        yield Matter(str(authority.pk), what, authority.get_absolute_url())


EXPIRING_AUTHORITY = Alarm(
    key="consents.expiring_authority",
    finds=_expiring_authorities,
    tells=Permission.SETTINGS_MANAGE,
    headline=Phrase("The certificate of a trusted authority needs renewing."),
)
