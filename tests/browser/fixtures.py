import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import database
from tests.browser.external import external_stack
from tests.browser.portal import Portal

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
WAIT_MILLISECONDS = 60_000


def pytest_addoption(parser):
    purpose = "run the portal on the system's PostgreSQL and Redis, and on moto's S3"
    parser.addoption("--external-stack", action="store_true", help=purpose)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of the running portal go to one test process, so that it is started once."""
    for item in items:
        if "portal" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("portal"))
        if "chromium" in item.fixturenames and not CHROMIUM:
            item.add_marker(pytest.mark.skip("Chromium is not installed."))


@pytest.fixture(scope="session")
def portal(request, tmp_path_factory):
    data = tmp_path_factory.mktemp("portal") / "demo data"
    portal = Portal(data, environment={"JINQIAO_LOG_LEVEL": "INFO"})
    with ExitStack() as started:
        if request.config.getoption("--external-stack"):
            portal.environment |= started.enter_context(external_stack())
            portal.command = ["demo", "--web=2", "--workers=2"]
        else:  # The drill and the wheel's check start from nothing.
            request.getfixturevalue("django_db_setup")
            data.mkdir(0o700)
            database.copy_migrated_to(data)
        started.callback(portal.stop)
        portal.start()
        yield portal


@pytest.fixture
def chromium():
    # Not kept for the session: while Playwright's event loop runs, Django refuses to query.
    with sync_playwright() as playwright:
        # No name resolves, so the browser can reach nothing but loopback.
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[only_loopback])
        yield browser
        browser.close()


@pytest.fixture
def page_of(portal, chromium):
    """Opens a window in which a demo user has signed in, in English. Console errors fail."""
    errors = []
    expect.set_options(timeout=WAIT_MILLISECONDS)

    def sign_in(username):
        window = chromium.new_context(base_url=portal.url, viewport={"width": 1360, "height": 860})
        window.add_cookies([{"name": "django_language", "value": "en", "url": portal.url}])
        page = window.new_page()
        page.set_default_timeout(WAIT_MILLISECONDS)
        page.on("console", lambda said: errors.append(said.text) if said.type == "error" else None)
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto("/")
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(portal.demo["logins"][0]["password"])
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url("/")
        return page

    yield sign_in
    assert errors == []
