from collections.abc import Iterator

import httpx

from apps.einvoice.models import Connection, ConnectionState
from apps.einvoice.services.connection import proxy_to
from apps.operations.diagnosis import Finding, Verdict
from apps.operations.verification import in_one_line
from apps.transport.channels.errors import TIMEOUT_SECONDS


def invoice_platform() -> Iterator[Finding]:
    """Asks for no method, so it spends none of the AppID's calls."""
    for connection in Connection.objects.all():
        url = connection.url
        try:
            httpx.head(url, proxy=proxy_to(url), timeout=TIMEOUT_SECONDS, trust_env=False)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            remedy = "Check the firewall and JINQIAO_EINVOICE_PROXY."
            yield Finding(Verdict.FAIL, f"{url}: {in_one_line(error)}", remedy)
            return
        if connection.state == ConnectionState.SUSPENDED:
            remedy = f"Have a bank admin look at {connection.get_absolute_url()}"
            yield Finding(Verdict.FAIL, "the AppID is suspended", remedy)
        else:
            yield Finding(Verdict.OK, f"{url} answers; the AppID was not tried")
