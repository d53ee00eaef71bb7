"""Envelopes made by `openssl cms`, against the bank's trust anchors."""

import base64
import shutil
from copy import copy
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from apps.consents.formats import packages
from apps.consents.models import Authority, Consent
from apps.consents.services import entering, review, trust
from apps.files.problems import UnsoundFileError
from apps.sandbox.jcic import authority
from apps.tenancy.refusals import RefusedError
from tests.background import run_tasks
from tests.consents.samples import STATEMENT, agreement, zipped


def take(desk, envelope):
    return entering.take_envelope(envelope=envelope, by=desk.cast.maker)


def refusal_of(desk, envelope):
    with pytest.raises(UnsoundFileError) as refusal:
        take(desk, envelope)
    assert not Consent.objects.exists()
    (problem,) = refusal.value.problems
    return f"{problem.code} {problem.reason}"


@pytest.fixture
def own_openssl(openssl, tmp_path):
    """A copy in which this test may revoke."""
    own = copy(openssl)
    own.folder = shutil.copytree(openssl.folder, tmp_path / "authorities")
    return own


@pytest.mark.parametrize(
    ("options", "wrap"),
    [
        ("-outform DER", bytes),
        ("-outform DER", base64.encodebytes),
        ("-outform PEM -certfile issuer.pem", bytes),
        ("-outform DER -stream -noattr", bytes),
    ],
)
def test_a_good_signature_is_taken(desk, openssl, trusting, options, wrap):
    consent = take(desk, wrap(openssl.sign(agreement(), options=f"-nodetach {options}")))
    assert (consent.state, consent.serial, consent.name) == ("pending", "KB21000081", "王大大")


def test_a_company_signs_with_its_business_number(desk, openssl, trusting):
    statement = STATEMENT.replace("王大大(A123456789)", "示範(00000103)")
    content = agreement(idnBan="00000103", name="示範", agrStatement=statement)
    assert "does not show the customer's" in refusal_of(desk, openssl.sign(content))
    assert take(desk, openssl.sign(content, "company")).id_number == "00000103"


def test_a_bad_card_is_refused_and_its_holder_is_not_logged(desk, openssl, trusting, caplog):
    not_theirs = "0122 The certificate does not show the customer's name and number."
    for card, words in {
        "expired": "0122 The certificate has expired",
        "revoked": "0122 The certificate has been revoked.",
        "another name": not_theirs,
        "another number": not_theirs,
        "no number": not_theirs,
        "not for signing": "0122 The certificate is not for signing",
        "untrusted": "from an authority that the bank trusts",
    }.items():
        assert words in refusal_of(desk, openssl.sign(agreement(), card)), card
    assert "王大大" not in caplog.text


def test_a_tampered_envelope_is_refused_even_without_a_database(openssl):
    good = openssl.sign(agreement())
    for tampered in (good.replace(b"KB21000081", b"KB21000082"), good[:-1] + bytes([good[-1] ^ 1])):
        (problem,) = packages.verify(zipped({"agreement.json": tampered}), bank_code="990").problems
        assert problem.code == "0122"
        assert str(problem.reason) == "The content was changed after it was signed."


def test_a_damaged_certificate_is_refused(desk, openssl, trusting):
    damaged = openssl.sign(agreement()).replace(b"200101000000Z", b"200101000\xff00Z")
    assert refusal_of(desk, damaged) == "0122 This is not a CMS envelope with one signature."


def test_what_is_not_an_attached_strong_signature_is_refused(desk, openssl, trusting):
    encrypted = openssl.run("cms -encrypt -binary -outform DER good.pem", given=agreement())
    weak = openssl.sign(agreement(), options="-nodetach -outform DER -md sha1")
    assert refusal_of(desk, agreement()) == "0122 The agreement is not signed."
    assert refusal_of(desk, encrypted).startswith("0123")
    assert "weak algorithm" in refusal_of(desk, weak)
    assert "detached" in refusal_of(desk, openssl.sign(agreement(), options="-outform DER"))
    assert "not a CMS envelope" in refusal_of(desk, openssl.sign(agreement())[:-40])


def test_with_no_anchor_or_no_current_list_it_fails_closed(desk, openssl):
    envelope = openssl.sign(agreement(), options="-nodetach -outform DER -certfile issuer.pem")
    assert "an authority that the bank trusts" in refusal_of(desk, envelope)
    desk.trust(openssl.certificate("root"), openssl.revocation_list("root"))
    assert "no current revocation list of issuer." in refusal_of(desk, envelope)
    desk.trust(openssl.certificate("issuer"))
    assert "no current revocation list of issuer." in refusal_of(desk, envelope)


def test_a_list_past_its_next_update_is_not_relied_on(desk, openssl):
    desk.trust(openssl.certificate("issuer"), openssl.revocation_list("issuer"))
    with time_machine.travel(timezone.now() + timedelta(days=8)):
        assert "no current revocation list" in refusal_of(desk, openssl.sign(agreement()))


def test_a_revoked_issuing_authority_takes_its_cards_with_it(desk, own_openssl, trusting):
    own_openssl.revoke("issuer", by="root")
    content = own_openssl.revocation_list("root")
    trust.load_revocations(authority=trusting["root"], content=content, by=desk.cast.admin)
    assert "has been revoked" in refusal_of(desk, own_openssl.sign(agreement()))


def test_a_card_revoked_while_it_waits_for_a_checker_is_not_sent(desk, own_openssl, trusting):
    consent = take(desk, own_openssl.sign(agreement()))
    own_openssl.revoke("good")
    content = own_openssl.revocation_list("issuer")
    trust.load_revocations(authority=trusting["issuer"], content=content, by=desk.cast.admin)
    with pytest.raises(UnsoundFileError, match="has been revoked"):
        desk.approve(consent)
    assert not consent.packages.exists()


def test_a_package_is_refused_for_its_terms_its_serial_and_its_card_at_once(
    desk, openssl, trusting
):
    take(desk, openssl.sign(agreement()))
    with pytest.raises(UnsoundFileError) as refusal:
        take(desk, openssl.sign(agreement(endDate="2025-01-01"), "revoked"))
    assert [found.code for found in refusal.value.problems] == ["4003", "1013", "1001", "0122"]


def test_only_an_authoritys_own_newest_list_is_loaded(desk, openssl, trusting):
    old = openssl.run("ca -config ca.cnf -gencrl -crl_lastupdate 20200101000000Z")
    refused = {
        "did not sign": openssl.revocation_list("stranger"),
        "newer": old,
        "PEM or DER": b"x",
    }
    for words, content in refused.items():
        with pytest.raises(RefusedError, match=words):
            trust.load_revocations(
                authority=trusting["issuer"], content=content, by=desk.cast.admin
            )
    with pytest.raises(RefusedError, match="certificate of an authority"):
        desk.trust(openssl.certificate("good"))


@pytest.mark.parametrize(
    ("path", "size", "failure"),
    [("revoked.crl", 1, "None"), ("missing", None, "The server answered HTTP 404.")],
)
def test_a_list_is_fetched_from_the_address_that_the_admin_gave(cast, site, path, size, failure):
    url = site.url(f"jcic/{path}")
    trust.trust_authority(certificate=authority.certificate(site), list_url=url, by=cast.admin)
    run_tasks()
    trusted = Authority.objects.get()
    assert (trusted.list_size, str(trusted.fetch_failure)) == (size, failure)


@pytest.mark.parametrize(
    ("bank", "warnings"),
    [("青玉示範銀行股份有限公司", ["period"]), ("青玉示範銀行及其合作廠商", ["bank", "period"])],
)
def test_a_statement_that_names_another_party_is_warned_of(desk, openssl, trusting, bank, warnings):
    content = agreement(agrStatement=STATEMENT.replace("青玉示範銀行", bank))
    assert [found.code for found in take(desk, openssl.sign(content)).warnings] == warnings


def test_a_withdrawn_signature_that_comes_again_is_warned_of(desk, openssl, trusting):
    envelope = openssl.sign(agreement())
    review.withdraw_consent(consent=take(desk, envelope), reason="Asked to", by=desk.cast.maker)
    again = take(desk, base64.b64encode(envelope))
    assert "withdrawn" in [found.code for found in again.warnings]
