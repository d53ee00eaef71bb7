"""`/healthz`: the database answers, and a task has lately gone from scheduler to worker."""

from urllib.parse import urlsplit

from django.conf import settings
from django.core.cache import cache
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse

from apps.operations.metrics import metrics
from apps.pages.middleware import GetResponse

PATH = "/healthz"
ECHO_PATH = "/healthz/request"
_HEARTBEAT = "heartbeat"
_SILENCE_SECONDS = 60


def record_heartbeat() -> None:
    cache.set(_HEARTBEAT, True, _SILENCE_SECONDS)


def has_heartbeat() -> bool:
    return bool(cache.get(_HEARTBEAT))


def answer_health_checks(get_response: GetResponse) -> GetResponse:
    """Comes first, because load balancers and Prometheus ask by IP address and without TLS."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info == "/metrics":
            return metrics(request)
        if request.path_info == ECHO_PATH:
            return _echo(request)
        return _health() if request.path_info == PATH else get_response(request)

    return middleware


def _echo(request: HttpRequest) -> HttpResponse:
    """What the proxy has made of a request, for `doctor`. It gives no address away."""
    forwarded_for = request.headers.get("X-Forwarded-For", "").replace(",", " ").split()
    host, public = request.headers.get("Host", ""), urlsplit(settings.PUBLIC_URL).netloc.lower()
    return JsonResponse(
        {
            "host_is_public": host.lower().removesuffix(":443") == public.removesuffix(":443"),
            "is_secure": request.is_secure(),
            "proxies": len(forwarded_for),
        }
    )


def _health() -> HttpResponse:
    try:
        checks = {"database": True, "background": has_heartbeat()}
    except Error:
        checks = {"database": False, "background": False}
    return JsonResponse(checks, status=200 if all(checks.values()) else 503)
