"""Pointing a bank's endpoints at the sandbox, and running an exchange to its end."""

import re
from typing import Any

from apps.sandbox.counterparties import counterparties
from apps.sandbox.servers import identity
from apps.sandbox.site import HOST, Site
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import Merchant
from apps.transport import endpoints
from apps.transport.models import Endpoint
from apps.transport.polling import poll, polled_endpoints
from apps.transport.routes import Protocol, Route, handlers_of
from apps.transport.selectors import find_endpoint


def connect_folder(
    site: Site,
    route: Route,
    *,
    account: str,
    protocol: Protocol = Protocol.SFTP,
    merchant: Merchant | None = None,
) -> Endpoint:
    """The portal sends to the account's `upload` folder, and collects from its `download`."""
    site.home(account)
    is_new = not find_endpoint(route, merchant_id=merchant.pk if merchant else None)
    # The sandbox's counterparties name a file once it is whole, so nobody need wait for it.
    at_first: dict[str, Any] = {"quiet_seconds": 0} if is_new else {}
    return connect(
        route,
        merchant=merchant,
        **at_first,
        protocol=protocol,
        host=HOST,
        port=site.port(protocol),
        username=account,
        password=site.password,
        host_key=identity.host_key(site).get_fingerprint() if protocol == Protocol.SFTP else "",
        certificate=identity.certificate(site) if protocol == Protocol.FTPS else "",
        outgoing_folder="upload",
        incoming_folder="download" if handlers_of(route.key).received else "",
    )


def connect_receiver(site: Site, route: Route, *, merchant: Merchant | None = None) -> Endpoint:
    """The portal posts to a server that answers `OK` and keeps the request in the mailbox."""
    url = site.url(f"receiver/{route.key}")
    return connect(route, merchant=merchant, protocol=Protocol.HTTP, url=url)


def connect(route: Route, *, merchant: Merchant | None = None, **values: Any) -> Endpoint:
    """Add the endpoint, or move it to the sandbox's new port. What a user changed stays."""
    endpoint = find_endpoint(route, merchant_id=merchant.pk if merchant else None)
    if endpoint is None:
        return endpoints.add_endpoint(route=route, merchant=merchant, by=SYSTEM, **values)
    if all(_without_port(getattr(endpoint, n)) == _without_port(v) for n, v in values.items()):
        former = endpoint.destination
        endpoints.change_endpoint(endpoint=endpoint, by=SYSTEM, **values)
        # It is the same server, so what was approved for it follows it.
        approved = endpoint.deliveries.filter(repeatable=False)
        following = [each.pk for each in approved if each.destination == former]
        endpoint.deliveries.filter(pk__in=following).update(destination=endpoint.destination)
    return endpoint


def exchange(site: Site) -> None:
    """Let every counterparty act, then collect what they left for the bank in scope."""
    for counterparty in counterparties():
        if counterparty.step:
            counterparty.step(site)
    for endpoint in polled_endpoints():
        poll(endpoint.pk)


def _without_port(value: object) -> str:
    return "" if isinstance(value, int) else re.sub(r":\d+/", "/", str(value))
