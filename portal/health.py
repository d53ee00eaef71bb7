"""`/healthz`: the database answers, and a task has lately gone from scheduler to worker."""

from django.core.cache import cache
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.operations.metrics import metrics
from apps.pages.middleware import GetResponse

PATH = "/healthz"
_HEARTBEAT = "heartbeat"
_SILENCE_SECONDS = 60


def record_heartbeat() -> None:
    cache.set(_HEARTBEAT, True, _SILENCE_SECONDS)


def answer_health_checks(get_response: GetResponse) -> GetResponse:
    """Comes first, because load balancers and Prometheus ask by IP address and without TLS."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info == "/metrics":
            return metrics(request)
        return _health() if request.path_info == PATH else get_response(request)

    return middleware


def _health() -> HttpResponse:
    try:
        checks = {"database": True, "background": cache.get(_HEARTBEAT, False)}
    except Error:
        checks = {"database": False, "background": False}
    return JsonResponse(checks, status=200 if all(checks.values()) else 503)
