"""Where the bank allows it, a merchant's admins manage its users, keys and endpoints."""

from unittest.mock import Mock

import pytest
from django.core import mail

from apps.approvals.tasks import tell_of_changes
from apps.audit.models import Event
from apps.collection.routes import SCHEDULED_FILE
from apps.sandbox import tenants
from apps.sandbox.servers import identity
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import ApiKey, User
from apps.transport.endpoints import add_endpoint
from apps.transport.models import Delivery, Endpoint
from apps.transport.webhooks import WEBHOOK
from tests.approvals.changes import NEW_USER, ask, decide, edit_user, key_form, keys_in
from tests.background import run_tasks
from tests.transport.exchanges import last_note
from tests.transport.routes import FILES
from tests.visitors import client_with_key, signed_in

HOOK = {"protocol": "http", "url": "https://school.example/hook", "is_active": "on"}


@pytest.fixture
def school(cast, second_admin):
    tenants.allow_self_service(cast.merchants[0])
    return signed_in("school-admin")


def told():
    run_tasks()
    found, mail.outbox[:] = [each for each in mail.outbox if "→" in each.body], []
    return {each.to[0].partition("@")[0]: each.body for each in found}


def test_allowing_it_needs_two_admins_and_stopping_it_one(cast, admin, second_admin):
    merchant, school = cast.merchants[0], signed_in("school-admin")
    url, form = f"{merchant.get_absolute_url()}edit/", {"name": merchant.name, "is_active": "on"}
    change = ask(admin, url, form | {"manages_itself": "on"})
    assert school.get("/settings/users/").status_code == 403
    decide(second_admin, change)
    assert school.get("/settings/users/").status_code == 200
    assert signed_in("school-viewer").get("/settings/users/").status_code == 403
    ask(admin, url, form)
    assert school.get("/settings/users/").status_code == 403


def test_users_are_invited_and_removed_and_every_admin_hears(school, cast):
    theirs = {"role": "merchant_admin", "merchant": cast.merchants[1].pk}
    lin = ask(school, "/settings/users/add/", NEW_USER | theirs).record
    assert lin.merchant == cast.merchants[0]
    assert "/accounts/password/" in mail.outbox[0].body
    assert set(told()) == {"school-admin", "lin"}

    edit_user(school, "lin", is_active=False)

    assert set(told()) == {"school-admin", "lin"}
    events = Event.objects.filter(subject_id=lin.pk, actor_name__contains="school-admin")
    assert {"created", "changed"} <= {event.verb for event in events}


def test_a_mail_that_fails_is_sent_later(school, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr("apps.approvals.changes.mail.send_mail", Mock(side_effect=OSError))
        ask(school, "/transport/endpoints/add/webhook/", HOOK)
        assert told() == {}
    tell_of_changes()
    assert HOOK["url"] in told()["school-admin"]
    tell_of_changes()
    assert told() == {}


def test_nothing_beyond_the_merchants_own_rights_can_be_granted(school):
    def refused(url, form):
        return list(school.post(url, form).context["form"].errors)

    assert refused("/settings/users/add/", NEW_USER) == ["role"]
    assert refused("/settings/keys/add/", key_form(permissions=["collection.book"])) == [
        "permissions"
    ]
    page = school.post(
        "/settings/keys/add/", key_form(permissions=["collection.view"], merchant="")
    )
    merchants = client_with_key(*keys_in(page.text)).get("/api/v1/merchants/").json()["results"]
    assert [each["name"] for each in merchants] == ["晨光示範補習班"]
    assert "jq_" not in told()["school-admin"]


def test_what_is_not_the_merchants_is_out_of_reach(school, cast, api):
    hooks = [
        add_endpoint(route=WEBHOOK, merchant=owner, protocol="http", url=HOOK["url"], by=SYSTEM)
        for owner in (None, cast.merchants[1])
    ]
    actions = {
        User: ["edit/", "invite/"],
        ApiKey: ["renew/", "revoke/", "end-overlap/"],
        Endpoint: ["edit/", "try/", "renew/", "reveal/signing_secret/"],
    }
    people = User.objects.filter(username__in=["jade-checker", "gas-admin"])
    lists = "".join(
        school.get(url).text
        for url in ("/settings/users/", "/settings/keys/", "/transport/endpoints/")
    )
    for record in (*people, ApiKey.objects.get(), *hooks):
        url = record.get_absolute_url()
        answers = [school.get(url), *(school.post(url + each) for each in actions[type(record)])]
        assert ({answer.status_code for answer in answers}, url in lists) == ({404}, False)
    for url in ("/settings/bank/", "/settings/merchants/", "/approvals/changes/"):
        assert school.get(url).status_code == 403


def test_an_endpoint_that_is_the_banks_to_set_stays_so(school, cast):
    assert school.get(f"/transport/endpoints/add/{FILES.key}/").status_code == 404
    kept = add_endpoint(route=FILES, merchant=cast.merchants[0], protocol="by_hand", by=SYSTEM)
    assert "Only the bank" in school.post(f"{kept.get_absolute_url()}edit/", HOOK).text


def test_the_address_rules_hold(school, site, settings):
    hook = ask(
        school, "/transport/endpoints/add/webhook/", HOOK | {"url": site.url("receiver/a")}
    ).record

    def tried():
        school.post(f"{hook.get_absolute_url()}test/")
        run_tasks()
        return Delivery.objects.latest("id")

    assert tried().state == "delivered"
    settings.ALLOWED_PRIVATE_NETWORKS = []
    assert "private network" in last_note(tried())


def test_a_stored_credential_goes_nowhere_new_for_a_merchant(school, cast, site):
    """The bank may have typed it, and may use it for other merchants too."""
    key = {"private_key": identity.locked_client_key(site), "passphrase": site.password}
    place = {"protocol": "sftp", "host": "bank.example", "username": "school"}
    place |= {"host_key": "SHA256:" + "A" * 43, "outgoing_folder": "school"}
    endpoint = add_endpoint(
        route=SCHEDULED_FILE, merchant=cast.merchants[0], by=SYSTEM, **place, **key
    )

    def edit(**changed):
        school.post(f"{endpoint.get_absolute_url()}edit/", place | changed)
        endpoint.refresh_from_db()

    approved = endpoint.destination
    for changed in (
        {"host": "gas.example"},
        {"username": "gas"},
        {"outgoing_folder": "gas"},
        {"username": "gas", "password": "x"},
    ):
        edit(**changed)
        assert endpoint.destination == approved, changed
    edit(uploads_directly="on")
    assert (endpoint.uploads_directly, bool(endpoint.private_key)) == (True, True)
    edit(host="school.example", password="mine", private_key="", passphrase="")
    assert (endpoint.host, endpoint.private_key) == ("school.example", "")


def test_a_stored_password_does_not_follow_a_new_key_to_a_new_host(admin, cast, site):
    place = {"protocol": "ftp", "host": "school.example", "username": "school"}
    endpoint = add_endpoint(
        route=SCHEDULED_FILE, merchant=cast.merchants[0], password="theirs", by=SYSTEM, **place
    )
    key = {"private_key": identity.locked_client_key(site), "passphrase": site.password}
    page = admin.post(f"{endpoint.get_absolute_url()}edit/", place | key | {"host": "me.example"})
    assert "Enter the password again" in page.text


def test_an_address_that_takes_no_mail_is_refused_and_silences_nobody(school):
    pasted = "a@school\u200e.example"  # With a mark that cannot be seen.
    page = school.post(
        "/settings/users/add/", NEW_USER | {"role": "merchant_admin", "email": pasted}
    )
    assert list(page.context["form"].errors) == ["email"]

    User.objects.filter(username="school-viewer").update(role="merchant_admin", email=pasted)
    ask(school, "/transport/endpoints/add/webhook/", HOOK)
    assert set(told()) == {"school-admin"}
    assert not edit_user(school, "school-viewer", is_active=False).record.is_active
