import re

import pytest
from playwright.sync_api import expect

from tests.access.provider import Provider


@pytest.mark.thorough
def test_two_admins_set_up_a_provider_and_a_maker_comes_in_by_it(page_of, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # The mock's switch for plain HTTP.
    with Provider().running() as provider:
        # Its page would ask a CDN for a style sheet, and the mock for an icon that it lacks.
        provider.alter["/oauth2/authorize"] = lambda page: page.set_data(
            re.sub(r"<link[^>]*>", '<link rel="icon" href="data:,">', page.get_data(as_text=True))
        )
        provider.knows("employee-7", preferred_username="coral-maker")
        provider.knows("employee-8", preferred_username="jade-maker")
        admin, second = page_of("coral-admin"), page_of("coral-admin2")
        admin.goto("/access/policy/")
        admin.get_by_role("link", name="Identity provider").click()
        admin.get_by_label("Issuer").fill(provider.issuer)
        admin.get_by_label("Client ID").fill("portal")
        admin.get_by_label("Client secret").fill("a client secret")
        admin.get_by_role("button", name="Save").click()
        admin.wait_for_url("**/changes/**")
        second.goto(admin.url)
        second.get_by_role("button", name="Approve").click()
        second.locator(".account summary").click()
        second.get_by_role("button", name="Sign out").click()

        def come_in(subject):
            second.get_by_role("button", name="Single sign-on for staff of 珊瑚示範銀行").click()
            second.get_by_placeholder("sub").fill(subject)
            second.get_by_role("button", name="Authorize").click()

        come_in("employee-8")
        expect(second.get_by_text("No account here fits your identity.")).to_be_visible()
        come_in("employee-7")
        expect(second.locator(".account summary")).to_contain_text("Maker")
        expect(second.locator(".tenant")).to_have_text("珊瑚示範銀行")

        admin.goto("/access/policy/")
        admin.get_by_role("button", name="Remove the provider").click()
        expect(admin.get_by_text("Not set up")).to_be_visible()
        second.reload()
        expect(second.get_by_text("This session was ended.")).to_be_visible()
