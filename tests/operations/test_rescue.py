import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.core import mail
from django.core.management import CommandError

from apps.audit.selectors import history_of
from apps.sandbox.site import HOST
from apps.tenancy.models import User
from tests.operations.commands import command
from tests.visitors import PASSWORD, anonymous, signed_in


@pytest.fixture(autouse=True)
def _enrolled(cast, settings):
    settings.STAFF_NEED_SECOND_FACTOR = True
    for user in User.objects.filter(username__in=["jade-admin", "jade-maker"]):
        TOTP.activate(user, "SECRET")
        RecoveryCodes.activate(user)


def reset(username="Jade-Admin", reason="Ticket 7, called back"):
    return command("resetauthenticator", f"--username={username}", f"--reason={reason}")


def test_an_admin_who_lost_the_phone_gets_back_in_and_it_is_on_the_record(cast, monkeypatch):
    monkeypatch.setenv("SUDO_USER", "lin")
    lost_phone, colleague = signed_in("jade-admin"), signed_in("jade-maker")

    reset()

    assert lost_phone.get("/").url.startswith("/accounts/login/")
    assert colleague.get("/").status_code == 200
    assert {each.user_id for each in Authenticator.objects.all()} == {cast.maker.id}
    event = history_of(User.objects.get(pk=cast.admin.id)).last()
    assert (event.who, str(event.note)) == (
        "operator (lin)",
        "The operator reset the authenticator app: Ticket 7, called back",
    )
    told = {address for each in mail.outbox for address in each.to}
    assert {"jade-admin@example.com", "jade-auditor@example.com"} <= told
    assert "jade-maker@example.com" not in told
    signing_in = {"login": "jade-admin", "password": PASSWORD}
    landed = anonymous().post("/accounts/login/", signing_in, follow=True)
    assert ("/accounts/2fa/totp/activate/", 302) in landed.redirect_chain


def test_the_reset_stands_when_no_mail_can_go(settings, closed_port):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = HOST, closed_port
    assert "Tell the bank's admins and auditors yourself" in reset()
    with pytest.raises(CommandError, match="has no authenticator"):
        reset()


def test_it_is_only_for_a_bank_admin_and_with_a_reason():
    for wrong, said in [
        ({"username": "jade-maker"}, "no bank admin"),
        ({"username": "nobody"}, "There is no user nobody"),
        ({"reason": " "}, "must not be blank"),
    ]:
        with pytest.raises(CommandError, match=said):
            reset(**wrong)
    assert Authenticator.objects.count() == 4
