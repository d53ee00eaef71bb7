"""A key or a webhook's secret is renewed with an overlap."""

from datetime import timedelta

import time_machine
from django.utils import timezone

from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import ApiKey
from apps.transport import endpoints, webhooks
from tests.approvals.changes import ask, decide, key_form, keys_in
from tests.visitors import client_with_key


def later(hours):
    return time_machine.travel(timezone.now() + timedelta(hours=hours))


def work(*secrets):
    return [client_with_key(each).get("/api/v1/merchants/").status_code == 200 for each in secrets]


def renewed(admin, hours=24):
    [old] = keys_in(admin.post("/settings/keys/add/", key_form()).text)
    url = ApiKey.objects.get().get_absolute_url()
    [new] = keys_in(admin.post(f"{url}renew/", key_form(overlap_hours=hours)).text)
    return url, old, new


def test_both_secrets_of_a_key_work_until_the_overlap_ends(admin):
    url, old, new = renewed(admin)
    with later(23):
        assert work(old, new) == [True, True]
    with later(25):
        assert work(old, new) == [False, True]
    admin.post(f"{url}end-overlap/")
    assert work(old, new) == [False, True]


def test_revoking_stops_both_secrets(admin):
    url, old, new = renewed(admin)
    admin.post(f"{url}revoke/")
    assert work(old, new) == [False, False]


def test_renewing_waits_and_does_not_revive_an_expired_secret(admin, second_admin):
    issuing = ask(admin, "/settings/keys/add/", key_form())
    decide(second_admin, issuing)
    [old] = keys_in(decide(admin, issuing, "secret"))
    ApiKey.objects.update(expires_at=timezone.now())
    change = ask(admin, f"{issuing.record.get_absolute_url()}renew/", key_form(overlap_hours=24))
    decide(second_admin, change)
    assert work(old, *keys_in(decide(admin, change, "secret"))) == [False, True]


def test_a_webhook_carries_both_signatures_during_the_overlap(admin):
    hook = endpoints.add_endpoint(
        route=webhooks.WEBHOOK, protocol="http", url="https://a.example/", by=SYSTEM
    )
    old = hook.signing_secret
    admin.post(f"{hook.get_absolute_url()}renew/", {"overlap_hours": 2})
    hook.refresh_from_db()

    def verified_by():
        message = webhooks.sample(hook)
        signed = (
            message.headers["webhook-id"],
            message.headers["webhook-timestamp"],
            message.content,
        )
        given = message.headers["webhook-signature"].split(" ")
        return [webhooks.signature(each, *signed) in given for each in (old, hook.signing_secret)]

    assert verified_by() == [True, True]
    with later(3):
        assert verified_by() == [False, True]
