import pytest

from tests.consents.desk import Desk
from tests.consents.openssl import Authorities


@pytest.fixture
def desk(cast):
    desk = Desk(cast)
    desk.set_up()
    return desk


@pytest.fixture(scope="session")
def openssl(tmp_path_factory):
    return Authorities(tmp_path_factory.mktemp("authorities"))


@pytest.fixture
def trusting(desk, openssl):
    """The bank trusts the root and the issuing authority, and has both their lists."""
    return {
        name: desk.trust(openssl.certificate(name), openssl.revocation_list(name))
        for name in ("root", "issuer")
    }
