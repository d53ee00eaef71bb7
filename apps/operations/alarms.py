"""What cannot wait until someone looks. A service lists its own alarms in its manifest."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from cryptography import x509
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import TruncDate
from django.urls import reverse
from django.utils import timezone

from apps.taiwan.language import Phrase
from apps.tenancy.models import ApiKey
from apps.tenancy.roles import Permission
from apps.transport.models import Delivery, DeliveryState, Endpoint
from apps.transport.routes import Protocol
from apps.transport.selectors import deliveries_in, endpoints_in_trouble

logger = logging.getLogger(__name__)

KEY_NOTICE, CERTIFICATE_NOTICE = timedelta(days=14), timedelta(days=30)
_OLD_NEWS = timedelta(days=7)


@dataclass(frozen=True)
class Matter:
    """Nobody is told twice of one `key`, so it holds whatever makes the matter a new one.

    Mail leaves the bank: `what` has no personal data, and nothing that anyone typed or a
    counterparty said. The page at `path` has those. A merchant's admins hear of its matters too.
    """

    key: str
    what: Phrase
    path: str
    merchant_id: UUID | None = None


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """`finds` gives all that is the matter now, in a bank's scope and with translation off.

    The staff who have the permission in `tells` are mailed, once a matter has lasted for
    `patience`. One that `is_urgent` does not wait out the pause between two mails.
    """

    key: str
    finds: Callable[[], Iterable[Matter]]
    tells: Permission
    headline: Phrase
    patience: timedelta = timedelta()
    is_urgent: bool = False


def last_day(moment: datetime) -> str:
    return timezone.localdate(moment).isoformat()


def _purpose_of(endpoint: Endpoint) -> Phrase:
    return Phrase(str(endpoint))


def _one_by_one(deliveries: QuerySet[Delivery]) -> Iterator[Matter]:
    """What must go exactly once. Sending it again moves `due_at`, and makes a new matter."""
    for delivery in deliveries.filter(repeatable=False).select_related("endpoint"):
        key = f"{delivery.pk} {delivery.due_at.timestamp()}"
        what = _purpose_of(delivery.endpoint)
        yield Matter(key, what, delivery.get_absolute_url(), delivery.merchant_id)


def _unconfirmed_deliveries() -> Iterator[Matter]:
    return _one_by_one(deliveries_in(DeliveryState.UNCONFIRMED))


def _held_deliveries() -> Iterator[Matter]:
    return _one_by_one(deliveries_in(DeliveryState.PENDING).filter(is_held=True))


def _failed_deliveries() -> Iterator[Matter]:
    """Notices fail by the thousand, so all of an endpoint's in a day are one matter."""
    yield from _one_by_one(deliveries_in(DeliveryState.FAILED))
    is_test = Q(subject_id__in=Endpoint.objects.values("pk"), file=None)
    days = (
        Delivery.objects.filter(~is_test, state=DeliveryState.FAILED, repeatable=True)
        .filter(due_at__gt=timezone.now() - _OLD_NEWS)
        .values_list("endpoint_id", TruncDate("due_at"))
        .annotate(Count("pk"))
    )
    endpoints = Endpoint.objects.in_bulk({endpoint_id for endpoint_id, *_rest in days})
    for endpoint_id, day, count in days:
        endpoint = endpoints[endpoint_id]
        what = Phrase(
            "%(purpose)s: %(n)s so far on %(day)s", purpose=_purpose_of(endpoint), n=count, day=day
        )
        path = f"{reverse('transport:deliveries')}?state=failed"
        yield Matter(f"{endpoint_id} {day}", what, path, endpoint.merchant_id)


def _faulty_endpoints() -> Iterator[Matter]:
    # Inactive ones too, since the portal itself switches off a receiver that says it is gone.
    still_tried = Q(is_active=True) | Q(send_failure__isnull=False)
    for endpoint in endpoints_in_trouble().filter(still_tried):
        path = endpoint.get_absolute_url()
        yield Matter(str(endpoint.pk), _purpose_of(endpoint), path, endpoint.merchant_id)


def _expiring_keys() -> Iterator[Matter]:
    """Not one that its holder has a lasting key of the same name for."""
    now, keys = timezone.now(), ApiKey.objects.filter(revoked_at=None)
    renewed = set(keys.filter(expires_at__gt=now + KEY_NOTICE).values_list("merchant_id", "name"))
    expiring = keys.filter(expires_at__range=(now, now + KEY_NOTICE))
    for key in expiring.exclude(merchant__is_active=False):
        if (key.merchant_id, key.name) in renewed:
            continue
        what = Phrase(
            "%(what)s, good until %(day)s", what=f"{key.prefix}…", day=last_day(key.expires_at)
        )
        yield Matter(f"{key.pk} {key.expires_at}", what, key.get_absolute_url(), key.merchant_id)


def _expiring_certificates() -> Iterator[Matter]:
    soon = timezone.now() + CERTIFICATE_NOTICE
    by_tls = Endpoint.objects.filter(is_active=True, protocol__in=[Protocol.FTPS, Protocol.HTTP])
    for endpoint in by_tls.exclude(certificate=""):
        try:
            end = _first_end_in(endpoint.certificate)
        except (ValueError, x509.InvalidVersion):  # OpenSSL, which took it, is more lenient.
            logger.warning("The certificate of endpoint %s cannot be read", endpoint.pk)
            continue
        if end < soon:
            purpose, path = _purpose_of(endpoint), endpoint.get_absolute_url()
            what = Phrase("%(what)s, good until %(day)s", what=purpose, day=last_day(end))
            yield Matter(f"{endpoint.pk} {end}", what, path, endpoint.merchant_id)


def _first_end_in(pem: str) -> datetime:
    """Where one subject has several certificates, the renewal is there already."""
    ends: dict[x509.Name, datetime] = {}
    for each in x509.load_pem_x509_certificates(pem.encode()):
        end = each.not_valid_after_utc
        ends[each.subject] = max(end, ends.get(each.subject, end))
    return min(ends.values())


UNCONFIRMED_DELIVERY = Alarm(
    key="unconfirmed_delivery",
    finds=_unconfirmed_deliveries,
    tells=Permission.OUTBOX_OPERATE,
    headline=Phrase("A delivery may or may not have arrived. It waits for a person's decision."),
)
HELD_DELIVERY = Alarm(
    key="held_delivery",
    finds=_held_deliveries,
    tells=Permission.APPROVE,
    headline=Phrase("An approved file waits for a checker, because its destination has changed."),
)
FAILED_DELIVERY = Alarm(
    key="failed_delivery",
    finds=_failed_deliveries,
    tells=Permission.OUTBOX_OPERATE,
    headline=Phrase("A delivery has failed, and will not be tried again by itself."),
)
FAULTY_ENDPOINT = Alarm(
    key="faulty_endpoint",
    finds=_faulty_endpoints,
    tells=Permission.SETTINGS_MANAGE,
    headline=Phrase("An endpoint has not worked for ten minutes or more."),
    patience=timedelta(minutes=10),
)
EXPIRING_KEY = Alarm(
    key="expiring_key",
    finds=_expiring_keys,
    tells=Permission.SETTINGS_MANAGE,
    headline=Phrase("An API key is about to expire. Have a new one issued in time."),
)
EXPIRING_CERTIFICATE = Alarm(
    key="expiring_certificate",
    finds=_expiring_certificates,
    tells=Permission.SETTINGS_MANAGE,
    headline=Phrase("The certificate that an endpoint trusts needs renewing."),
)
