"""Renewed roots, lists with a distribution point, and names with dots."""

import pytest
from django.utils import timezone

from apps.consents import selectors
from apps.consents.formats.signatures import verify_signature
from apps.consents.formats.terms import is_same_name
from apps.consents.models import Authority
from apps.files.problems import UnsoundFileError
from apps.tenancy.refusals import RefusedError
from tests.consents.samples import agreement
from tests.consents.test_packages import TERMS


def verdict(openssl, card):
    envelope, anchors = openssl.sign(agreement(), card), selectors.trust_anchors()
    try:
        verify_signature(envelope, terms=TERMS, anchors=anchors, at=timezone.now())
    except UnsoundFileError as refusal:
        return str(refusal.problems[0].reason)
    return "good"


def trust(desk, openssl, *names):
    for name in names:
        desk.trust(openssl.certificate(name), openssl.revocation_list(name))


@pytest.mark.parametrize("order", [1, -1])
def test_two_roots_of_one_name_each_vouch_for_their_own_cards(desk, openssl, order):
    trust(desk, openssl, *("root", "issuer", "renewed", "successor")[::order])
    assert [verdict(openssl, card) for card in ("good", "newer", "direct")] == ["good"] * 3
    assert verdict(openssl, "revoked") == "The certificate has been revoked."


def test_a_root_does_not_vouch_for_the_cards_of_its_namesake(desk, openssl):
    trust(desk, openssl, "root", "issuer")
    assert {"that the bank trusts" in verdict(openssl, c) for c in ("newer", "direct")} == {True}


def test_an_issuer_is_not_cut_off_by_a_namesake_of_its_root(desk, openssl):
    trust(desk, openssl, "renewed", "issuer")
    assert verdict(openssl, "good") == "good"


@pytest.mark.parametrize("order", [1, -1])
def test_an_authority_certified_twice_needs_its_list_once(desk, openssl, order):
    for name, listed in [("issuer", openssl.revocation_list("issuer")), ("reissued", None)][
        ::order
    ]:
        desk.trust(openssl.certificate(name), listed)
    assert verdict(openssl, "good") == "good"
    assert verdict(openssl, "revoked") == "The certificate has been revoked."


def test_a_new_key_under_the_old_root_falls_when_that_revokes_it(desk, openssl):
    root = desk.trust(openssl.certificate("root"), openssl.revocation_list("root"))
    desk.trust(openssl.certificate("link"), openssl.revocation_list("renewed"))
    assert verdict(openssl, "direct") == "good"
    root.revocations.create(serial="2000")
    assert verdict(openssl, "direct") == "The certificate has been revoked."


def test_a_list_with_a_distribution_point_speaks_for_the_cards_that_it_covers(desk, openssl):
    for scope, card, words in [
        ("complete", "listed", "good"),
        ("complete", "good", "good"),
        ("complete", "revoked", "has been revoked"),
        ("another_part", "listed", "does not cover this certificate"),
        ("authorities_only", "good", "does not cover this certificate"),
    ]:
        Authority.objects.all().delete()
        desk.trust(openssl.certificate("issuer"), openssl.revocation_list("issuer", scope))
        assert words in verdict(openssl, card), (scope, card)


def test_a_list_of_some_reasons_only_is_refused(desk, openssl):
    with pytest.raises(RefusedError, match="Give the complete list"):
        desk.trust(openssl.certificate("issuer"), openssl.revocation_list("issuer", "some_reasons"))


@pytest.mark.parametrize("dot", "‧．.·・･•")
def test_any_dot_between_the_parts_of_a_name_is_the_same(dot):
    assert is_same_name(f"示範{dot}樣本", "示範‧樣本")
    assert not is_same_name(f"示範{dot}樣本", "示‧範樣本")


def test_a_customer_known_with_another_dot_is_not_warned_of(desk):
    desk.draft(name="示範‧樣本")
    assert desk.signed(name="示範．樣本").warnings == []
