"""No one person is enough."""

from django.urls import reverse

from apps.ach.routes import CLEARING_HOUSE
from apps.ach.services import batches
from apps.approvals.models import Approval, Change
from apps.declarations.services import installed
from apps.sandbox import wiring
from apps.tenancy.models import ApiKey, Merchant, User
from apps.tenancy.roles import Permission
from apps.transport.models import Delivery, Endpoint
from apps.transport.routes import Protocol
from apps.transport.webhooks import WEBHOOK
from tests.ach.exchange import active, debit_of
from tests.approvals.changes import NEW_USER, key_form
from tests.visitors import leaving_no_trace, signed_in

# Admins' actions that neither grant power nor redirect anything.
HARMLESS = {
    "access:sign-off",
    "administration:add-merchant",
    "administration:add-override",
    "administration:invite",
    "administration:remove-override",
    "approvals:approve-change",
    "approvals:collect-secret",
    "approvals:send-change-back",
    "approvals:withdraw-change",
    "consents:add-template",
    "consents:fetch-list",
    "consents:mark-boxes",
    "consents:upload-list",
    "einvoice:try-connection",
    "transport:try-endpoint",
}
ELSEWHERE = {"protocol": "ftp", "host": "elsewhere.example", "username": "me", "is_active": "on"}


def test_each_action_of_an_admin_has_a_rule_or_is_known_to_be_harmless():
    managing = {Permission.SETTINGS_MANAGE, Permission.ACCESS_MANAGE}
    operations = (each for service in installed() for each in service.operations)
    unruled = {o.name for o in operations if o.permission in managing and not o.second_admin}
    assert unruled == HARMLESS


def powers():
    """Who can get in and as what, where anything can go, and what has been let out."""
    return {
        "users": set(User.objects.filter(is_active=True).values_list("username", "email", "role")),
        "second factors removed": {*User.objects.filter(authenticator=None)},
        "keys": set(ApiKey.objects.values_list("digest")),
        "self-service": set(Merchant.objects.filter(manages_itself=True)),
        "endpoints": {endpoint.destination for endpoint in Endpoint.objects.all()},
        "files": set(Delivery.objects.filter(repeatable=False)),
    }


def try_everything(client, cast, *, key, helped_by=()):
    checker, school = User.objects.get(username="jade-checker"), cast.merchants[0]
    hook = {"protocol": "http", "url": "https://elsewhere.example/", "is_active": "on"}
    person = {"name": checker.name, "email": checker.email, "role": "checker", "is_active": "on"}
    attempts = [
        ("administration:add-user", (), NEW_USER),
        ("administration:edit-user", [checker.pk], person | {"email": "me@example.com"}),
        ("administration:edit-user", [cast.maker.id], person),
        ("administration:reset-second-factor", [User.objects.get(role="auditor").pk], {}),
        ("administration:add-key", (), key_form(permissions=["collection.issue"])),
        ("administration:renew-key", [key.pk], key_form(overlap_hours=1)),
        (
            "administration:edit-merchant",
            [school.pk],
            {"name": school.name, "is_active": "on", "manages_itself": "on"},
        ),
        ("transport:add-endpoint", [WEBHOOK.key], hook),
        ("transport:edit-endpoint", [Endpoint.objects.get(route=CLEARING_HOUSE.key).pk], ELSEWHERE),
        ("ach:gather", ["ACHP01"], {}),
    ]
    for name, args, form in attempts:
        client.post(reverse(name, args=args), form)
    for each in (client, *helped_by):
        for pk in Change.objects.values_list("pk", flat=True):
            each.post(reverse("approvals:approve-change", args=[pk]))
        for pk in Approval.objects.filter(state="pending").values_list("pk", flat=True):
            each.post(reverse("approvals:approve", args=[pk]))


def gained(before):
    return {name for name, now in powers().items() if now - before[name]}


def test_no_single_account_gains_a_power_or_gets_a_debit_sent(cast, api, second_admin, checker):
    debit_of(cast, active(cast))
    wiring.connect(CLEARING_HOUSE, protocol=Protocol.BY_HAND)
    for user in (users := User.objects.exclude(username__startswith="gas-")):
        user.authenticator_set.create(type="totp", data={})
    before, key = powers(), ApiKey.objects.get()

    for user in users:
        with leaving_no_trace():
            try_everything(signed_in(user.username), cast, key=key)
            assert gained(before) == set(), user.username

    # The same attempts succeed with a second person, so they were sound.
    try_everything(signed_in("jade-maker"), cast, key=key, helped_by=[checker])
    try_everything(signed_in("jade-admin"), cast, key=key, helped_by=[second_admin])
    assert gained(before) == set(before)


def test_a_checker_sees_which_account_a_batch_of_debits_pays_into(cast, checker):
    """A maker alone can add a real account of any number."""
    debits = [debit_of(cast, active(cast, user_number=number)) for number in ("U1", "U2")]
    batch = batches.gather(kind="ACHP01", by=cast.maker)
    page = checker.get(batch.get_absolute_url()).text
    shown = page.partition("Where the money goes")[2].partition("</table>")[0]
    assert shown.count(debits[0].bill.real_account.number) == 1
    assert f"{debits[0].amount + debits[1].amount:,}" in shown
