import gc
from contextlib import ExitStack

import hypothesis
import pytest
from django.contrib.auth.hashers import make_password
from django.utils import translation
from hypothesis.internal.conjecture import providers

from apps.sandbox import servers, tenants
from apps.sandbox.site import HOST, Site
from apps.tenancy.scope import tenant_scope
from tests import database
from tests.visitors import PASSWORD, api_client, signed_in

pytest_plugins = ["tests.browser.fixtures"]

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")
# Or it would draw from the constants of whatever is imported, and a seed would not fix a run.
providers._get_local_constants = lambda: providers._local_constants


@pytest.fixture(scope="session")
def django_db_setup(django_db_blocker, tmp_path_factory):
    with ExitStack() as stack:
        with django_db_blocker.unblock():
            stack.enter_context(database.prepared(tmp_path_factory.mktemp("database")))
        yield


@pytest.fixture(autouse=True)
def _english_and_own_storage(settings, tmp_path):
    files = {**settings.STORAGES["default"], "OPTIONS": {"location": tmp_path / "files"}}
    settings.STORAGES = {**settings.STORAGES, "default": files}
    settings.DATA_DIR, settings.SANDBOX_DIR = tmp_path, tmp_path / "sandbox"
    with translation.override("en"):
        yield


@pytest.fixture
def cast(db):
    """Bank 990 with two merchants and a user for each role. The test runs in its scope."""
    cast = tenants.create(tenants.BANKS[0], password_hash=make_password(PASSWORD))
    with tenant_scope(cast.bank.pk):
        yield cast


@pytest.fixture
def other_cast(cast):
    """Bank 991. Enter its scope with `other_cast.maker.scope()`."""
    return tenants.create(tenants.BANKS[1], password_hash=make_password(PASSWORD))


@pytest.fixture
def maker(cast):
    return signed_in("jade-maker")


@pytest.fixture
def checker(cast):
    return signed_in("jade-checker")


@pytest.fixture
def admin(cast):
    return signed_in("jade-admin")


@pytest.fixture
def second_admin(cast):
    """`jade-admin2`. With this fixture, changes wait; without it the bank has one admin."""
    tenants.add_second_admin(tenants.BANKS[0], password_hash=make_password(PASSWORD))
    return signed_in("jade-admin2")


@pytest.fixture
def api(cast):
    """A client with the bank's own key and every permission that a key can have."""
    return api_client(cast)


@pytest.fixture
def site(settings):
    """A sandbox of this test's own, with its servers listening on loopback."""
    site = Site(settings.SANDBOX_DIR)
    settings.ALLOWED_PRIVATE_NETWORKS = [f"{HOST}/32"]
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = HOST, site.port("smtp")
    with servers.running(site):
        yield site


def pytest_collection_finish():
    # Python would otherwise walk all of Django for garbage again and again.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
