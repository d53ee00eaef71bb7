"""One JSON object a line. A request's id follows it into the tasks that it queues."""

import json
import logging
import re
import time
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from celery import signals
from django.http import HttpRequest, HttpResponse

HEADER = "X-Request-ID"
logger = logging.getLogger("portal.requests")
_request_id = ContextVar("request_id", default="")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        request = getattr(record, "request", None)
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
            "level": record.levelname,
            "logger": record.name,
            # Django would quote the path, and a path may hold a one-time token.
            "message": _route_of(request)
            if isinstance(request, HttpRequest)
            else record.getMessage(),
            "request_id": _request_id.get() or None,
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, ensure_ascii=False, default=str)


class NotHealthCheck(logging.Filter):
    """A 503 from /healthz is an answer, not an error."""

    def filter(self, record: logging.LogRecord) -> bool:
        return getattr(getattr(record, "request", None), "path_info", "") != "/healthz"


def log_requests(get_response: Any) -> Any:
    def middleware(request: HttpRequest) -> HttpResponse:
        offered, started = request.headers.get(HEADER, ""), time.perf_counter()
        token = _request_id.set(
            offered if re.fullmatch(r"[\w-]{8,64}", offered, re.ASCII) else uuid4().hex
        )
        try:
            response: HttpResponse = get_response(request)
            response[HEADER] = _request_id.get()
            actor = getattr(request, "actor", None)
            fields = {
                "status": response.status_code,
                "milliseconds": round((time.perf_counter() - started) * 1000),
                "bank_id": actor and actor.bank_id,
                "actor_id": actor and actor.id,
            }
            logger.info(_route_of(request), extra={"fields": fields})
            return response
        finally:
            _request_id.reset(token)

    return middleware


def _route_of(request: HttpRequest) -> str:
    return f"{request.method} /{request.resolver_match.route if request.resolver_match else '?'}"


@signals.before_task_publish.connect
def _pass_id_on(headers: dict[str, Any], **kwargs: Any) -> None:
    headers["request_id"] = _request_id.get()


@signals.task_prerun.connect
def _take_id_over(task: Any, **kwargs: Any) -> None:
    if not task.request.is_eager:
        _request_id.set(task.request.get("request_id") or task.request.id)


@signals.setup_logging.connect
def _keep_djangos_logging(**kwargs: Any) -> None:
    """Celery leaves logging alone if anything listens to this signal."""
