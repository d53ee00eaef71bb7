"""Follows the links that each role is shown, and opens one page of each kind."""

from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve

LINKS = "[...document.querySelectorAll('a[href]')].map(link => link.href)"
SIDEWAYS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"


def crawl(page, seen):
    """Yields at each kind of page that is not yet in `seen`, with the page open."""
    waiting, site = [page.url], urlsplit(page.url).netloc
    seen.discard("home")
    while waiting:
        address = urlsplit(url := waiting.pop(0))
        if address.netloc != site or (name := resolve(address.path).view_name) in seen:
            continue
        seen.add(name)
        response = page.request.get(url)
        assert response.ok, url
        if response.headers["content-type"].startswith("text/html") and name != "api-reference":
            page.goto(url)
            waiting += page.evaluate(LINKS)
            yield name


@pytest.mark.thorough
def test_every_page_is_accessible_and_marked_as_the_sandbox(page_of):
    faults, seen = [], set()
    for username in ("jade-checker", "jade-maker", "jade-admin", "jade-auditor"):
        page = page_of(username)
        for name in crawl(page, seen):
            faults += [
                f"{name}: {violation['id']} at {violation['nodes'][0]['html']}"
                for violation in Axe().run(page).response["violations"]
                if violation["impact"] in ("serious", "critical")
            ]
            if not page.locator(".banner").is_visible():
                faults.append(f"{name}: no sandbox banner")
    assert {"collection:payment", "customers:customer", "audit:events"} <= seen
    assert not faults, "\n".join(faults)


def test_a_merchants_pages_fit_a_phone(page_of):
    page, seen = page_of("school-admin"), set()
    page.set_viewport_size({"width": 375, "height": 700})

    too_wide = [name for name in crawl(page, seen) if page.evaluate(SIDEWAYS)]

    assert "collection:payment" in seen
    assert too_wide == []
