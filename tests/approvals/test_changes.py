"""A second admin approves what grants power or redirects data."""

import json
from dataclasses import replace
from datetime import date, time, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection
from django.utils import timezone

from apps.administration.operations import EDIT_USER
from apps.administration.services import users
from apps.approvals.changes.packing import pack, unpack
from apps.approvals.models import Change
from apps.sandbox.wiring import connect_folder
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import ApiKey, User
from apps.transport.models import Endpoint
from apps.transport.routes import Protocol
from tests.approvals.changes import NEW_USER, ask, decide, edit_user, key_form, keys_in, lines_of
from tests.background import run_tasks
from tests.transport.routes import FILES
from tests.visitors import client_with_key

ADD_USER = "/settings/users/add/"
SERVER = {"protocol": "ftp", "host": "a.example", "username": "u", "is_active": "on"}


def test_a_user_exists_and_is_mailed_only_once_another_admin_approves(
    admin, second_admin, mailoutbox
):
    change = ask(admin, ADD_USER, NEW_USER)
    run_tasks()
    assert ask(admin, ADD_USER, NEW_USER) == change  # Pressed twice.
    assert "another admin must decide" in decide(admin, change)
    assert not User.objects.filter(username="lin").exists()
    assert [mail.to for mail in mailoutbox] == [["jade-admin2@example.com"]]
    assert lines_of(change) == [
        ("Username", "", "lin"),
        ("Full name", "", "林小華"),
        ("E-mail", "", "lin@example.com"),
        ("Role", "", "Checker"),
        ("Active", "", "Yes"),
        ("For", "", "The bank itself"),
    ]

    decide(second_admin, change)

    assert "Someone may have acted first" in decide(second_admin, change)
    assert (change.state, change.record) == ("approved", User.objects.get(username="lin"))
    assert [mail.to for mail in mailoutbox[1:]] == [["lin@example.com"]]


def test_what_would_be_refused_is_refused_when_it_is_asked_for(admin, second_admin):
    form = admin.post(ADD_USER, NEW_USER | {"username": "jade-maker"}).context["form"]
    assert form.errors == {"username": ["This username is taken."]}
    assert not Change.objects.exists()


def test_taking_power_away_acts_at_once_and_giving_it_back_waits(admin, second_admin):
    assert edit_user(admin, "jade-maker", is_active=False).state == "immediate"
    assert edit_user(admin, "jade-maker", is_active=True).state == "pending"
    smuggled = edit_user(admin, "jade-checker", is_active=False, email="me@example.com")
    assert smuggled.state == "pending"
    assert lines_of(smuggled) == [
        ("E-mail", "jade-checker@example.com", "me@example.com"),
        ("Active", "Yes", "No"),
    ]
    assert [user.username for user in User.objects.filter(is_active=False)] == ["jade-maker"]


def test_being_rid_of_the_other_admin_does_not_lift_the_rule(admin, second_admin):
    edit_user(admin, "jade-admin2", is_active=False)
    assert second_admin.get("/").status_code == 302
    assert ask(admin, ADD_USER, NEW_USER).state == "pending"
    assert "No second admin is left" in admin.get("/").text


def test_a_bank_with_one_admin_works_under_a_warning(admin):
    assert ask(admin, ADD_USER, NEW_USER).state == "immediate"
    assert "One admin alone can grant any power" in admin.get("/settings/users/").text


def test_a_key_is_shown_once_to_the_asker_after_approval(admin, second_admin):
    change = ask(admin, "/settings/keys/add/", key_form())
    assert str(change) == "Issue a key: Core"
    assert ("Permissions", "", "Read customers") in lines_of(change)
    assert not keys_in(decide(admin, change, "secret"))
    assert not ApiKey.objects.exists()
    assert not keys_in(decide(second_admin, change) + decide(second_admin, change, "secret"))

    [secret] = keys_in(decide(admin, change, "secret"))

    assert client_with_key(secret).get("/api/v1/customers/").status_code == 200
    assert not keys_in(decide(admin, change, "secret"))
    assert change.secret is None


def test_a_credential_waits_encrypted_and_is_never_shown(admin, second_admin):
    change = ask(admin, f"/transport/endpoints/add/{FILES.key}/", SERVER | {"password": "hunter2"})
    with connection.cursor() as cursor:
        cursor.execute("SELECT request, shown, title FROM approvals_change")
        assert b"hunter2" not in b"".join(cursor.fetchone())
    assert "hunter2" not in second_admin.get(change.get_absolute_url()).text
    assert {("Host", "", "a.example"), ("Password", "", "A new secret")} <= set(lines_of(change))

    decide(second_admin, change)

    assert (Endpoint.objects.get().password, change.request) == ("hunter2", None)
    edit = f"{change.record.get_absolute_url()}edit/"
    assert ask(admin, edit, SERVER | {"is_active": False, "password": "x"}).state == "pending"
    assert ask(admin, edit, SERVER | {"is_active": False}).state == "immediate"


def test_an_endpoint_with_a_certificate_is_switched_off_at_once(admin, second_admin, site):
    endpoint = connect_folder(site, FILES, account="them", protocol=Protocol.FTPS)
    url, destination = f"{endpoint.get_absolute_url()}edit/", endpoint.destination
    form = {field.name: field.value() or "" for field in admin.get(url).context["form"]}
    form |= {"certificate": form["certificate"].replace("\n", "\r\n"), "is_active": False}
    assert ask(admin, url, form | {"quiet_seconds": 0}).state == "immediate"
    assert Endpoint.objects.get(is_active=False).destination == destination


def changed_meanwhile(cast, change):
    maker = change.record
    users.change_user(
        user=maker, name="x", email=maker.email, role="maker", is_active=False, by=SYSTEM
    )


@pytest.mark.parametrize(
    ("meanwhile", "reason"),
    [
        (changed_meanwhile, "has been changed since"),
        (lambda cast, _: User.objects.filter(role="maker").update(role="auditor"), "changed since"),
        (lambda cast, _: User.objects.filter(pk=cast.admin.id).update(role="maker"), "no longer"),
        (
            lambda cast, _: User.objects.filter(pk=cast.admin.id).update(is_active=False),
            "no longer",
        ),
        (lambda *_: Change.objects.update(created_at=timezone.now() - timedelta(15)), "too long"),
    ],
)
def test_a_stale_change_is_closed_and_not_applied(admin, second_admin, cast, meanwhile, reason):
    change = edit_user(admin, "jade-maker", email="new@example.com")
    meanwhile(cast, change)

    assert "Nothing was changed." in decide(second_admin, change)

    assert (change.state, reason in str(change.reason)) == ("stale", True)
    assert User.objects.get(pk=cast.maker.id).email == "jade-maker@example.com"


def test_a_change_that_its_service_now_refuses_is_closed(admin, second_admin):
    first, second = (ask(admin, ADD_USER, NEW_USER | {"name": name}) for name in "甲乙")
    decide(second_admin, first)
    assert "Nothing was changed. This username is taken." in decide(second_admin, second)


def test_what_was_sent_back_or_withdrawn_cannot_be_approved(admin, second_admin):
    first, second = (ask(admin, ADD_USER, NEW_USER | {"name": name}) for name in "甲乙")
    assert "Who is this?" in decide(second_admin, first, "send-back", reason="Who is this?")
    decide(admin, second, "withdraw")
    for change in (first, second):
        decide(second_admin, change)
    assert (first.state, second.state) == ("sent_back", "withdrawn")
    assert not User.objects.filter(username="lin").exists()


def test_the_database_refuses_an_approval_by_the_asker(admin, second_admin, cast):
    ask(admin, ADD_USER, NEW_USER)
    with pytest.raises(IntegrityError):
        Change.objects.update(state="approved", decider_id=cast.admin.id)


def test_any_input_comes_back_from_waiting_as_it_was(cast):
    values = {"a": ["list", date(2026, 1, 2), time(3), timezone.now(), Decimal("1.10"), b"\0"]}
    values |= {"b": {"x", "y"}, "c": {"d": None, "e": cast.merchants[0], "f": cast.bank.pk}}
    assert unpack(json.loads(json.dumps(pack(values)))) == values
    assert unpack(pack(SimpleUploadedFile("a.cer", b"\xff"))).read() == b"\xff"


def test_a_rule_sees_what_a_service_writes_past_the_record(cast, second_admin):
    def promote(*, user):
        User.objects.filter(pk=user.pk).update(role="checker")

    operation = replace(EDIT_USER, does=promote)
    waiting = operation.perform(User.objects.get(pk=cast.maker.id), {}, by=cast.admin)
    assert lines_of(waiting.change) == [("Role", "Maker", "Checker")]
