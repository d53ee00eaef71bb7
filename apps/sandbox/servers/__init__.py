"""The sandbox's servers, each on a thread of the process that asks for them."""

from collections.abc import Iterator
from contextlib import contextmanager

from apps.sandbox.servers import ftp, http, sftp, smtp
from apps.sandbox.site import Site


@contextmanager
def running(site: Site) -> Iterator[None]:
    with sftp.serving(site), ftp.serving(site), smtp.serving(site), http.serving(site):
        yield
