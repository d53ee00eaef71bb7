"""Passwords, unused accounts and sessions."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.access.models import SignInRecord, UserSession
from apps.access.selectors import current_policy
from apps.access.tasks import close_what_is_unused
from apps.administration.signin import password_link
from apps.tenancy.models import User
from tests.access.doors import is_in, later, notes, said_at_the_door, set_policy, sign_in
from tests.approvals.changes import ask, decide, edit_user
from tests.visitors import PASSWORD, anonymous, signed_in

pytestmark = pytest.mark.usefixtures("cast")
CHANGE, RULES = "/accounts/password/change/", "/access/policy/accounts/"
SECOND, THIRD, FOURTH = (f"a {nth} long phrase" for nth in ("second", "third", "fourth"))


def changes(client, old, new):
    form = {"oldpassword": old, "password1": new, "password2": new}
    return client.post(CHANGE, form).status_code == 302


def active():
    return set(User.objects.filter(is_active=True).values_list("username", flat=True))


def test_with_no_policy_nothing_expires_and_no_old_password_is_kept():
    with later(days=1000):
        close_what_is_unused()
        client = sign_in()
        assert is_in(client)
        assert changes(client, PASSWORD, PASSWORD)
    assert SignInRecord.objects.get().earlier_passwords == []
    assert "Single sign-on" not in anonymous().get("/accounts/login/").text


def test_an_expired_password_opens_only_the_page_that_changes_it():
    set_policy(password_days=90)
    with later(days=89):
        assert is_in(sign_in("school-admin"))
    with later(days=91):
        client = sign_in("school-admin")
        assert client.get("/").url == CHANGE
        assert not changes(client, PASSWORD, PASSWORD)
        assert changes(client, PASSWORD, SECOND)
    with later(days=180):
        assert is_in(sign_in("school-admin", SECOND))


def test_the_latest_passwords_cannot_be_chosen_again_even_from_a_link():
    set_policy(remembered_passwords=3)
    client = sign_in()
    assert changes(client, PASSWORD, SECOND)
    assert changes(client, SECOND, THIRD)

    def choose_from_link(password):
        link = password_link(User.objects.get(username="jade-maker"))
        browser, form = anonymous(), {"password1": password, "password2": password}
        return browser.post(browser.get(link).url, form, follow=True).text

    assert "used this password lately" in choose_from_link(PASSWORD)
    assert 'href="/accounts/login/">Sign in</a>' in choose_from_link(FOURTH)
    assert changes(sign_in(password=FOURTH), FOURTH, PASSWORD)


def test_tightening_acts_at_once_and_any_relaxing_waits(admin, second_admin):
    rules = {"password_days": 90, "remembered_passwords": 3, "idle_days": 60}
    assert admin.post(RULES, rules | {"idle_days": 1}).context["form"].has_error("idle_days")
    ask(admin, RULES, rules)
    for relaxed in (
        {"password_days": 91, "idle_days": 30},
        {"remembered_passwords": 2},
        {"remembered_passwords": ""},
        {"idle_days": ""},
    ):
        change = ask(admin, RULES, rules | relaxed)
        assert {name: getattr(current_policy(), name) for name in rules} == rules
    decide(second_admin, change)
    assert current_policy().idle_days is None


def test_an_unused_account_is_suspended_until_two_admins_lift_it(second_admin):
    set_policy(idle_days=60)
    with later(days=30):
        sign_in("jade-checker")
    with later(days=61):
        assert not is_in(sign_in())  # Before any worker has looked.
        close_what_is_unused()
    assert active() == {"jade-admin", "jade-admin2", "jade-checker"}
    assert "Suspended after 60 days without signing in." in notes("changed")

    with later(days=200):
        close_what_is_unused()
        change = edit_user(signed_in("jade-admin"), "jade-maker", is_active=True)
        assert not is_in(sign_in())
        decide(signed_in("jade-admin2"), change)
    with later(days=259):
        close_what_is_unused()
        assert is_in(sign_in())


def test_of_idle_admins_the_two_seen_last_are_spared(second_admin):
    set_policy(idle_days=60)
    User.objects.filter(username="jade-auditor").update(
        role="bank_admin", last_login=timezone.now() + timedelta(days=1)
    )
    with later(days=100):
        close_what_is_unused()
    assert active() == {"jade-auditor", "jade-admin2"}


def test_users_see_and_end_their_own_sessions_and_nobody_elses():
    desk = sign_in("school-admin", HTTP_USER_AGENT="(Windows NT) Chrome/1 Safari/1 Edg/1")
    phone, tablet = (sign_in("school-admin", REMOTE_ADDR=f"192.0.2.{n}") for n in (1, 2))
    colleague = sign_in("school-viewer", REMOTE_ADDR="192.0.2.3")
    page = desk.get("/access/sessions/")
    assert [s.address for s in page.context["sessions"]] == ["192.0.2.2", "192.0.2.1", "127.0.0.1"]
    assert "Edge · Windows" in page.text

    for address in ("192.0.2.1", "192.0.2.3"):
        desk.post("/access/sessions/", {"end": UserSession.objects.get(address=address).pk})
    assert [is_in(each) for each in (phone, tablet, colleague)] == [False, True, True]
    assert said_at_the_door(phone) == "This session was ended."

    desk.post("/access/sessions/", {"end": "others"})
    assert [is_in(each) for each in (desk, tablet, colleague)] == [True, False, True]
    assert notes("noted") == [f"The session at 192.0.2.{n} was ended." for n in (1, 2)]


def test_a_session_that_is_over_is_not_listed():
    def listed(client):
        return len(client.get("/access/sessions/").context["sessions"])

    desk, signed_out, _other = sign_in(), sign_in(), sign_in()
    signed_out.post("/accounts/logout/")
    assert listed(desk) == 2
    changes(desk, PASSWORD, SECOND)
    assert listed(desk) == 1
    with later(minutes=17):
        assert listed(sign_in(password=SECOND)) == 1
