import base64
import hmac
import re
import time
from datetime import timedelta

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.utils import timezone

from apps.audit.models import Event
from apps.tenancy.models import Merchant, User
from tests.visitors import PASSWORD, anonymous, signed_in

pytestmark = pytest.mark.usefixtures("cast")
NEW_PASSWORD = "a quite different password"


def sign_in(username="jade-maker", password=PASSWORD):
    client = anonymous()
    client.post("/accounts/login/", {"login": username, "password": password})
    return client


def is_in(client):
    return client.get("/").status_code == 200


def one_time_code(secret):
    """RFC 6238, written out so that the portal is checked against something else."""
    digest = hmac.digest(base64.b32decode(secret), int(time.time() // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06d}"


def later(**duration):
    return time_machine.travel(timezone.now() + timedelta(**duration))


def test_success_and_failure_are_both_on_the_record():
    assert not is_in(sign_in(password="wrong"))
    assert is_in(sign_in("Jade-Maker"))
    verbs = Event.objects.exclude(verb="created").order_by("id").values_list("verb", flat=True)
    assert list(verbs) == ["sign_in_failed", "signed_in"]


def test_five_wrong_passwords_lock_that_username_for_a_quarter_of_an_hour():
    for _ in range(5):
        sign_in(password="wrong")
    assert not is_in(sign_in())
    assert is_in(sign_in("jade-checker"))
    with later(minutes=16):
        assert is_in(sign_in())


def test_an_idle_session_ends_and_a_busy_one_does_not():
    idle, busy = sign_in(), sign_in()
    with later(minutes=10):
        busy.get("/")
        idle.get("/", headers={"Live-Progress": "a page that refreshes itself"})
    with later(minutes=16):
        assert (is_in(idle), is_in(busy)) == (False, True)


@pytest.mark.parametrize("model", [User, Merchant])
def test_deactivating_a_user_or_their_merchant_ends_their_session(model):
    client = sign_in("school-admin")
    assert is_in(client)
    model.objects.update(is_active=False)
    assert not is_in(client)
    assert not is_in(sign_in("school-admin"))


def test_a_forgotten_password_is_reset_from_a_link_that_works_once(mailoutbox):
    old_session, client = sign_in(), anonymous()
    client.post("/accounts/password/reset/", {"email": "Jade-Maker@example.com"})
    [link] = re.findall(r"http://testserver/\S+", mailoutbox[0].body)

    client.post(client.get(link).url, {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD})

    assert is_in(sign_in(password=NEW_PASSWORD))
    assert not is_in(old_session)
    assert "Bad Token" in anonymous().get(link, follow=True).text


def test_the_reset_form_does_not_tell_who_has_an_account(mailoutbox):
    response = anonymous().post("/accounts/password/reset/", {"email": "nobody@example.com"})
    assert (response.url, mailoutbox) == ("/accounts/password/reset/done/", [])


def test_in_production_staff_set_up_an_app_and_then_need_its_code(settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    client = sign_in()
    assert client.get("/").url == "/accounts/2fa/totp/activate/"
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    client.post("/accounts/2fa/totp/activate/", {"code": one_time_code(secret)})
    assert is_in(client)
    assert secret not in str(Authenticator.objects.get(type="totp").data)

    client.post("/accounts/2fa/totp/deactivate/")
    client = sign_in()
    client.post("/accounts/2fa/authenticate/", {"code": "000000"})
    assert not is_in(client)

    client = sign_in()
    with later(minutes=2):
        client.post("/accounts/2fa/authenticate/", {"code": one_time_code(secret)})
        assert is_in(client)


def test_merchants_may_do_without_an_app(settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    assert is_in(signed_in("school-viewer"))
