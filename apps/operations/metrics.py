"""`/metrics`, in Prometheus's format: what is waiting, for how long, and what has failed."""

from collections.abc import Iterator

from django.conf import settings
from django.db.models import Min
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from apps.approvals.models import Approval, ApprovalState
from apps.tenancy.selectors import each_bank
from apps.transport.models import Delivery, DeliveryState, IncomingFile, IncomingState
from apps.transport.selectors import endpoints_in_trouble


def metrics(request: HttpRequest) -> HttpResponse:
    offered = request.headers.get("Authorization", "")
    token = settings.METRICS_TOKEN
    if not (token and constant_time_compare(offered, f"Bearer {token}")):
        return HttpResponseNotFound()
    return HttpResponse(generate_latest(_Gauges()), CONTENT_TYPE_LATEST)


class _Gauges(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        families: dict[str, GaugeMetricFamily] = {}
        for bank in each_bank():
            for name, value in _measure().items():
                family = GaugeMetricFamily(f"jinqiao_{name}", name, labels=["bank"])
                families.setdefault(name, family).add_metric([bank.code], value)
        yield from families.values()


def _measure() -> dict[str, float]:
    now, deliveries, files = timezone.now(), Delivery.objects, IncomingFile.objects
    undelivered = deliveries.filter(state__in=[DeliveryState.PENDING, DeliveryState.SENDING])
    oldest = undelivered.aggregate(at=Min("created_at", default=now))["at"]
    return {
        "deliveries_waiting": undelivered.count(),
        "oldest_undelivered_seconds": (now - oldest).total_seconds(),
        "deliveries_failed": deliveries.filter(state=DeliveryState.FAILED).count(),
        "deliveries_unconfirmed": deliveries.filter(state=DeliveryState.UNCONFIRMED).count(),
        "files_waiting": files.filter(state=IncomingState.RECEIVED).count(),
        "files_rejected": files.filter(state=IncomingState.REJECTED).count(),
        "endpoints_failing": endpoints_in_trouble().count(),
        "approvals_waiting": Approval.objects.filter(state=ApprovalState.PENDING).count(),
    }
