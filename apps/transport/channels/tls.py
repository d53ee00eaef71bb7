import ssl

from apps.transport.models import Endpoint


def context_for(endpoint: Endpoint) -> ssl.SSLContext:
    """Trust the endpoint's own certificate if it has one, or else the system's authorities."""
    return ssl.create_default_context(cadata=endpoint.certificate or None)
