"""One module per protocol."""

from collections.abc import Collection
from contextlib import AbstractContextManager

from apps.transport.channels import ftp, http, mail, sftp
from apps.transport.channels.folders import Server
from apps.transport.models import Endpoint
from apps.transport.routes import Message, Protocol, route_named


def connect(endpoint: Endpoint) -> AbstractContextManager[Server]:
    return sftp.connect(endpoint) if endpoint.protocol == Protocol.SFTP else ftp.connect(endpoint)


def send(endpoint: Endpoint, message: Message, *, reached: Collection[str] = ()) -> None:
    """Return once it has arrived, or raise a `ChannelError`. A mail skips those it `reached`."""
    route = route_named(endpoint.route)
    match endpoint.protocol:
        case Protocol.HTTP:
            http.post(endpoint, message, acknowledgement=route.acknowledgement)
        case Protocol.MAIL:
            mail.send(endpoint, message, reached=reached)
        case _:
            with connect(endpoint) as server:
                server.put(
                    endpoint.outgoing_folder,
                    message,
                    overwrite=route.overwrites,
                    directly=endpoint.uploads_directly,
                )
