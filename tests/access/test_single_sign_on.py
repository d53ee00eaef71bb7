import json
import socket
import ssl
from urllib.parse import parse_qs, urlsplit

import jwt
import pytest
from allauth.socialaccount.models import SocialAccount, SocialToken
from django.core.management import call_command

from apps.access.selectors import current_policy
from apps.sandbox.servers import identity
from apps.sandbox.site import Site
from apps.tenancy.models import User
from tests.access.doors import is_in, later, notes, said_at_the_door, set_policy, sign_in
from tests.access.provider import Provider
from tests.administration.test_signing_in import one_time_code
from tests.approvals.changes import ask, decide, lines_of
from tests.visitors import anonymous

DISCOVERY = "/.well-known/openid-configuration"
SET_PROVIDER = "/access/policy/provider/"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("provider"))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(identity.tls_file(site))
    with Provider(tls).running() as provider:
        provider.form = {
            "issuer": provider.issuer,
            "client_id": "portal",
            "client_secret": "a client secret",
            "claim": "preferred_username",
            "certificate": identity.certificate(site).strip(),
        }
        yield provider


@pytest.fixture
def provider(running, cast):
    running.alter.clear()
    running.asked.clear()
    set_policy(**running.form)
    return running


def come_in(provider, name="jade-maker", *, subject=None, client=None, bank="990", **claims):
    client, subject = client or anonymous(), subject or f"id-{name}"
    provider.knows(subject, preferred_username=name, **claims)
    url = client.post(f"/accounts/sso/{bank}/", {"next": "/customers/"}).url
    if url.startswith(provider.issuer):
        client.arrived_at = client.get(provider.answers(url, sub=subject)).url
    return client


def who(client):
    return client.get("/").context["user"].username


def test_staff_come_in_as_the_user_they_are_here_and_no_token_is_kept(provider):
    assert "Single sign-on for staff of 青玉示範銀行" in anonymous().get("/accounts/login/").text

    client = come_in(provider, "Jade-Maker@example.com")

    assert (who(client), client.arrived_at) == ("jade-maker", "/customers/")
    assert notes("signed_in") == ["127.0.0.1, by single sign-on"]
    assert (SocialAccount.objects.count(), SocialToken.objects.count()) == (0, 0)
    assert "eyJ" not in str(dict(client.session))


def test_a_provider_can_name_only_its_own_banks_active_staff(provider, other_cast):
    User.objects.filter(username="jade-auditor").update(is_active=False)
    names = ["coral-maker", "school-admin", "jade-auditor", "nobody"]

    for name in [*names, "jade-ma\N{KELVIN SIGN}er"]:
        client = come_in(provider, name)
        assert "No account here fits" in said_at_the_door(client)
        assert not is_in(client)

    assert notes("sign_in_failed") == [
        *(f"No active member of staff is {name}." for name in names),
        "The provider gave no usable “preferred_username”.",
    ]


def test_an_identity_of_one_bank_is_nobody_at_another_with_the_same_provider(provider, other_cast):
    assert is_in(come_in(provider))
    with other_cast.admin.scope():
        set_policy(**provider.form)
    assert not is_in(come_in(provider, bank="991"))


def test_an_answer_counts_once_and_only_in_the_browser_and_bank_that_asked(provider, other_cast):
    with other_cast.admin.scope():
        set_policy(**provider.form)
    provider.knows("1", preferred_username="jade-maker")
    client, stranger = anonymous(), anonymous()
    url = client.post("/accounts/sso/990/").url
    assert parse_qs(urlsplit(url).query)["code_challenge_method"] == ["S256"]
    back = provider.answers(url, sub="1")

    for browser, address in ((stranger, back), (client, back.replace("/990/", "/991/"))):
        browser.get(address)
        assert "has expired" in said_at_the_door(browser)
    client.get(back)
    assert is_in(client)
    assert client.get(back).url == "/accounts/login/"


@pytest.mark.thorough
def test_a_name_that_passes_to_another_person_needs_two_admins(provider, admin, second_admin):
    first = come_in(provider, subject="first")
    assert who(come_in(provider, "renamed", subject="first")) == "jade-maker"
    assert not is_in(come_in(provider, subject="second"))

    change = ask(admin, f"/access/users/{User.objects.get(username='jade-maker').pk}/unlink/")
    assert not is_in(come_in(provider, subject="second"))
    decide(second_admin, change)

    assert is_in(come_in(provider, subject="second"))
    assert not is_in(first)


@pytest.mark.thorough
def test_an_e_mail_address_must_be_verified_and_one_persons(provider):
    set_policy(claim="email")
    User.objects.filter(role__in=["checker", "auditor"]).update(email="desk@example.com")
    assert not is_in(come_in(provider, email="jade-maker@example.com"))
    assert not is_in(come_in(provider, email="desk@example.com", email_verified=True))
    assert is_in(come_in(provider, "x", email="jade-maker@example.com", email_verified=True))


def token_with(**changed):
    def alter(response):
        answer = response.get_json()
        claims = jwt.decode(answer["id_token"], options={"verify_signature": False}) | changed
        response.set_data(json.dumps(answer | {"id_token": jwt.encode(claims, "k" * 32)}))

    return {"/oauth2/token": alter}


def moved(response):
    response.status_code, response.location = 302, "/elsewhere"


@pytest.mark.thorough
def test_a_faulty_answer_lets_nobody_in_and_the_admin_reads_why(provider, admin):
    faults = [
        (token_with(aud="another client"), "Audience doesn't match"),
        (token_with(iss="https://another.example"), "Invalid issuer"),
        (token_with(exp=1), "expired"),
        ({"/oauth2/token": {"id_token": None}}, "no usable “sub”"),
        ({"/oauth2/token": {"expires_in": "soon"}}, "answer was refused"),
        ({"/oauth2/token": moved}, "answered HTTP 302"),
        ({"/userinfo": {"sub": "someone else"}}, "no usable “sub”"),
        ({"/userinfo": lambda response: response.set_data("[]")}, "JSON object"),
        ({DISCOVERY: {"issuer": "https://another.example"}}, "calls itself"),
        ({DISCOVERY: {"token_endpoint": provider.issuer.replace("s:", ":")}}, "“token_endpoint”"),
    ]
    for provider.alter, cause in faults:
        client = come_in(provider)
        assert "Single sign-on failed" in said_at_the_door(client), cause
        assert not is_in(client)
        assert cause in str(current_policy().provider_fault)

    assert "token_endpoint" in admin.get("/access/policy/").text
    assert "/elsewhere" not in provider.asked
    provider.alter = {}
    assert is_in(come_in(provider))
    assert current_policy().provider_fault is None


def test_a_provider_must_prove_itself_and_cannot_send_the_portal_inside(provider):
    with socket.create_server(("127.0.0.1", 0)) as inside:
        address = f"https://127.0.0.1:{inside.getsockname()[1]}/"
        provider.alter = {DISCOVERY: {"token_endpoint": address}}
        assert not is_in(come_in(provider))
    assert "private network that is not allowed" in str(current_policy().provider_fault)

    set_policy(certificate="")
    assert not is_in(come_in(provider))
    assert "CERTIFICATE_VERIFY_FAILED" in str(current_policy().provider_fault)


def test_the_provider_is_set_by_two_admins_and_its_secret_is_never_shown(
    running, admin, second_admin
):
    running.alter = {}
    for wrong in ({"issuer": "http://login.example"}, {"certificate": "x"}, {"client_secret": ""}):
        assert list(admin.post(SET_PROVIDER, running.form | wrong).context["form"].errors) == [
            *wrong
        ]
    change = ask(admin, SET_PROVIDER, running.form)
    assert anonymous().post("/accounts/sso/990/").status_code == 404
    assert ("Issuer", "", running.issuer) in lines_of(change)

    shown = decide(second_admin, change) + admin.get(SET_PROVIDER).text
    assert "a client secret" not in shown + admin.get("/access/policy/").text
    maker = come_in(running)
    assert is_in(maker)

    admin.post(f"{SET_PROVIDER}remove/")
    assert (is_in(maker), current_policy().client_secret) == (False, "")


@pytest.mark.thorough
def test_it_is_required_once_every_admin_has_used_it(provider, second_admin):
    admin, maker = come_in(provider, "jade-admin"), sign_in()
    assert "Not yet: jade-admin2" in admin.post(f"{SET_PROVIDER}require/", follow=True).text
    second_admin = come_in(provider, "jade-admin2")

    admin.post(f"{SET_PROVIDER}require/")

    assert (is_in(maker), is_in(sign_in()), is_in(come_in(provider))) == (False, False, True)
    assert is_in(sign_in("school-admin"))
    for path, form in (("remove/", {}), ("", provider.form | {"client_id": "another"})):
        assert "Allow passwords first" in admin.post(SET_PROVIDER + path, form, follow=True).text
    change = ask(admin, f"{SET_PROVIDER}allow-passwords/")
    assert not is_in(sign_in())
    decide(second_admin, change)
    assert is_in(sign_in())


def test_the_operator_can_let_passwords_in_again(provider):
    set_policy(requires_single_sign_on=True, staff_networks="127.0.0.0/8")
    call_command("reopensignin", "--bank=990", "--passwords", "--reason=The provider is down")
    assert is_in(sign_in("jade-admin"))
    assert current_policy().staff_networks == "127.0.0.0/8"
    assert notes("noted") == ["The operator reopened signing in: The provider is down"]


@pytest.mark.thorough
def test_staff_with_no_password_still_set_up_an_app_and_need_its_code(provider, settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    User.objects.update(password="!")
    set_policy(password_days=30)
    User.objects.update(created_at="2020-01-01T00:00Z")
    client, activate = come_in(provider), "/accounts/2fa/totp/activate/"
    assert client.get("/").url == activate
    with later(minutes=6):
        assert client.get(activate).url.startswith("/accounts/sso/990/?next=")
    secret = client.get(activate).context["form"].secret
    client.post(activate, {"code": one_time_code(secret)})
    assert client.get("/accounts/password/change/", follow=True).status_code == 200

    set_policy(requires_single_sign_on=True)
    client = come_in(provider)
    assert not is_in(client)
    with later(minutes=2):
        client.post("/accounts/2fa/authenticate/", {"code": one_time_code(secret)})
        assert is_in(client)
