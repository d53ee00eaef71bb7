import time
from typing import Any

from django.conf import settings
from django.core.cache import caches
from rest_framework.throttling import BaseThrottle


class KeyThrottle(BaseThrottle):
    """A limit per key and minute. Each web process counts for itself, so refusing is free."""

    def allow_request(self, request: Any, view: Any) -> bool:
        if request.auth is None:
            return True
        counts, name = caches["process"], f"{request.auth.id}:{time.time() // 60}"
        counts.add(name, 0, timeout=120)
        return bool(counts.incr(name) <= settings.API_REQUESTS_PER_MINUTE)

    def wait(self) -> float:
        return 60 - time.time() % 60
