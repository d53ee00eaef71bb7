import io
import re
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from apps.tenancy.models import ApiKey, Bank, CalendarOverride, Merchant, User
from apps.tenancy.selectors import business_calendar
from tests.approvals.changes import NEW_USER, ask, edit_user, key_form
from tests.visitors import anonymous, client_with_key, signed_in

NEW_BANK = ["--code=992", "--branch-code=9920018", "--name=新銀行", "--email=a@example.com"]


def sign_in_from_link(text, username):
    client, password = anonymous(), "a password of my own"
    link = re.search(r"http://\S+", text)[0]
    client.post(client.get(link).url, {"password1": password, "password2": password})
    client.post("/accounts/login/", {"login": username, "password": password})
    return client


def errors(response):
    return response.context["form"].errors


def test_a_command_creates_a_bank_and_its_first_admin(db):
    printed = io.StringIO()
    call_command("createbank", *NEW_BANK, "--username=first", stdout=printed)
    assert "新銀行" in sign_in_from_link(printed.getvalue(), "first").get("/settings/users/").text


def test_a_command_creates_a_bank_with_two_admins(db):
    printed, both = io.StringIO(), ["--username=first", "--second-username=second"]
    with pytest.raises(CommandError, match="--second-email: The two admins need different"):
        call_command("createbank", *NEW_BANK, *both, "--second-email=A@example.com")
    call_command("createbank", *NEW_BANK, *both, "--second-email=b@example.com", stdout=printed)
    second = sign_in_from_link(printed.getvalue().splitlines()[-1], "second")
    assert "must approve" in second.post("/settings/users/add/", NEW_USER, follow=True).text


def test_the_operator_names_a_second_admin(admin):
    def name(username):
        printed, email = io.StringIO(), f"--email={username}@example.com"
        call_command("addadmin", "--bank=990", f"--username={username}", email, stdout=printed)
        return printed.getvalue()

    for username, refusal in [("jade-admin", "the only admin"), ("jade-maker", "is taken")]:
        with pytest.raises(CommandError, match=refusal):
            name(username)
    assert not Bank.objects.get().has_dual_control

    second = sign_in_from_link(name("wu"), "wu")

    assert ask(second, "/settings/users/add/", NEW_USER).state == "pending"
    assert "One admin alone" not in admin.get("/").text


def test_the_operator_brings_back_an_admin_whom_the_other_shut_out(admin, second_admin):
    other = User.objects.filter(role="bank_admin").exclude(username="jade-admin").get()
    edit_user(admin, other.username, is_active=False)
    naming = ["addadmin", "--bank=990", f"--username={other.username}"]
    with pytest.raises(CommandError, match="--email"):
        call_command(*naming, "--email=another@example.com")

    call_command(*naming, f"--email={other.email}", stdout=io.StringIO())

    assert signed_in(other.username).get("/settings/users/").status_code == 200


def test_the_command_names_the_option_that_is_wrong(cast):
    with pytest.raises(CommandError, match="--username: This username is taken"):
        call_command("createbank", *NEW_BANK, "--username=jade-admin")


def test_a_new_user_chooses_a_password_from_the_mail(admin, mailoutbox):
    admin.post("/settings/users/add/", NEW_USER)
    assert mailoutbox[0].to == ["lin@example.com"]
    assert sign_in_from_link(mailoutbox[0].body, "lin").get("/approvals/").status_code == 200


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"username": "coral-maker"}, "username"),
        ({"username": "two words"}, "username"),
        ({"role": "merchant_admin"}, "merchant"),
    ],
)
def test_a_user_who_cannot_be_added_is_refused_at_the_field(admin, other_cast, change, field):
    assert list(errors(admin.post("/settings/users/add/", NEW_USER | change))) == [field]


def test_a_user_cannot_be_given_another_banks_merchant(admin, other_cast):
    theirs = {"role": "merchant_admin", "merchant": other_cast.merchants[0].pk}
    assert list(errors(admin.post("/settings/users/add/", NEW_USER | theirs))) == ["merchant"]


def test_an_admin_cannot_change_their_own_role(admin, cast):
    response = admin.post(f"/settings/users/{cast.admin.id}/edit/", NEW_USER | {"is_active": "on"})
    assert "Another admin must" in response.text
    assert User.objects.get(pk=cast.admin.id).role == "bank_admin"


def test_a_former_address_cannot_reset_the_password(admin, cast, mailoutbox):
    old = {"email": "jade-maker@example.com"}
    anonymous().post("/accounts/password/reset/", old)
    admin.post(f"/settings/users/{cast.maker.id}/edit/", NEW_USER | {"is_active": "on"})
    anonymous().post("/accounts/password/reset/", old)
    assert len(mailoutbox) == 1


def test_a_merchant_needs_a_sound_business_number(admin):
    url = "/settings/merchants/add/"
    assert "check digit" in admin.post(url, {"name": "店", "business_number": "04595253"}).text
    admin.post(url, {"name": "店", "business_number": "０４５９５２５７"})
    assert Merchant.objects.get(name="店").business_number == "04595257"


def test_a_key_is_shown_once_has_only_its_permissions_and_can_be_revoked(admin):
    [secret] = re.findall(r"jq_[\w-]{48}", admin.post("/settings/keys/add/", key_form()).text)
    key, client = ApiKey.objects.get(), client_with_key(secret)
    assert secret not in admin.get(key.get_absolute_url()).text + str(vars(key))
    assert client.get("/api/v1/customers/").status_code == 200
    assert client.post("/api/v1/customers/").status_code == 403

    admin.post(f"/settings/keys/{key.pk}/revoke/")

    assert client.get("/api/v1/customers/").status_code == 401


def test_a_merchants_key_cannot_have_a_permission_of_staff(admin, cast):
    response = admin.post("/settings/keys/add/", key_form(merchant=cast.merchants[0].pk))
    assert errors(response) == {"permissions": ["This key cannot have: Read customers"]}


def test_a_typhoon_day_closes_the_bank_until_it_is_removed(admin):
    admin.post("/settings/calendar/add/", {"day": "115/07/10", "reason": "颱風"})
    assert not business_calendar().is_open(date(2026, 7, 10))
    admin.post(f"/settings/calendar/{CalendarOverride.objects.get().pk}/remove/")
    assert business_calendar().is_open(date(2026, 7, 10))
