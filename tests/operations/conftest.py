import socket

import pytest

from apps.sandbox.site import HOST


@pytest.fixture
def closed_port():
    """Ours for the length of the test, and nothing listens on it."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield held.getsockname()[1]
