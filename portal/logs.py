import logging


class NotHealthCheck(logging.Filter):
    """A 503 from /healthz is an answer, not an error."""

    def filter(self, record: logging.LogRecord) -> bool:
        return getattr(getattr(record, "request", None), "path_info", "") != "/healthz"
