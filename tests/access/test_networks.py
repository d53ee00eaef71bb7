import pytest

from apps.access import networks
from apps.access.selectors import current_policy
from apps.tenancy.models import ApiKey, User
from tests.access.doors import is_in, notes, said_at_the_door, set_policy, sign_in
from tests.approvals.changes import ask, decide, lines_of
from tests.visitors import api_client

OFFICE, BRANCH, HOME = "192.0.2.7", "198.51.100.7", "203.0.113.7"
STAFF_NETWORKS = "/access/policy/networks/"


@pytest.mark.parametrize(
    ("before", "after", "is_wider"),
    [
        ("", "192.0.2.0/24", False),
        ("192.0.2.0/24", "", True),
        ("192.0.2.0/24", "192.0.2.128/25", False),
        ("192.0.2.0/25, 192.0.2.128/25", "192.0.2.0/24", False),
        ("192.0.2.0/25", "192.0.2.128/25", True),
        ("0.0.0.0/0", "2001:db8::/32", True),
    ],
)
def test_a_list_is_wider_if_it_allows_any_new_address(before, after, is_wider):
    assert networks.widens(before, after) == is_wider


def test_staff_are_kept_to_their_networks_at_the_door_and_afterwards(cast, other_cast):
    set_policy(staff_networks="192.0.2.0/24, 2001:db8::/32")
    outside = sign_in(REMOTE_ADDR=HOME, HTTP_X_FORWARDED_FOR=OFFICE)
    assert said_at_the_door(outside) == f"Your bank does not allow signing in from {HOME}."
    assert notes("signed_in") == []
    for address in ("2001:db8::1", f"::ffff:{OFFICE}"):
        assert is_in(sign_in(REMOTE_ADDR=address))
    for username in ("school-admin", "coral-maker"):
        assert is_in(sign_in(username, REMOTE_ADDR=HOME))

    laptop = sign_in(REMOTE_ADDR=OFFICE)
    assert laptop.get("/", REMOTE_ADDR=HOME).status_code == 302
    assert not is_in(laptop)
    assert len(notes("sign_in_failed")) == 2


@pytest.mark.parametrize(
    ("proxies", "forwarded", "client"),
    [
        (0, OFFICE, "10.0.0.1"),
        (1, f"{OFFICE}, {HOME}", HOME),
        (2, f"{OFFICE}, {HOME}:4711, 10.0.0.2", HOME),
        (1, "", None),
        (1, f"{OFFICE},", None),
        (1, "unknown", None),
        (2, OFFICE, None),
    ],
)
def test_the_client_is_whom_the_operators_proxies_name(rf, settings, proxies, forwarded, client):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT = proxies
    request = rf.get("/", REMOTE_ADDR="10.0.0.1", HTTP_X_FORWARDED_FOR=forwarded)
    assert networks.client_address(request) == client
    assert networks.allows("0.0.0.0/0", client) == bool(client)


def test_one_admin_can_narrow_the_networks_but_shut_no_admin_out(cast, second_admin):
    admin = sign_in("jade-admin", REMOTE_ADDR=OFFICE)
    second_admin.defaults["REMOTE_ADDR"] = BRANCH
    both = "192.0.2.0/24, 198.51.100.0/24"
    for typed, said in {
        BRANCH: f"your address is {OFFICE}",
        "192.0.2.7/2": "not the start of its network, 192.0.0.0/2",
        "office": "“office” is not an address",
    }.items():
        assert said in admin.post(STAFF_NETWORKS, {"staff_networks": typed}).text
    unknown = ask(admin, STAFF_NETWORKS, {"staff_networks": both})
    assert (unknown.state, current_policy().staff_networks) == ("pending", "")

    second_admin.get("/")
    ask(admin, STAFF_NETWORKS, {"staff_networks": both.replace(", ", "\r\n")})
    assert current_policy().staff_networks == both

    for waits in (OFFICE, f"{both} {HOME}", ""):
        change = ask(admin, STAFF_NETWORKS, {"staff_networks": waits})
        assert current_policy().staff_networks == both
    decide(second_admin, change)
    assert current_policy().staff_networks == ""


@pytest.mark.parametrize("of_a_merchant", [False, True])
def test_a_key_works_only_from_its_networks(cast, admin, second_admin, of_a_merchant):
    api = api_client(cast, merchant=cast.merchants[0] if of_a_merchant else None)
    form = f"/access/keys/{ApiKey.objects.get().pk}/networks/"

    def answer_at(address):
        return api.get("/api/v1/merchants/", REMOTE_ADDR=address)

    ask(admin, form, {"networks": "192.0.2.0/24"})
    assert [answer_at(each).status_code for each in (OFFICE, HOME, HOME)] == [200, 403, 403]
    assert answer_at(HOME).json()["code"] == "network_not_allowed"
    assert notes("sign_in_failed") == [f"This key may not be used from {HOME}."]
    assert "192.0.2.0/24</textarea>" in admin.get(form).text

    assert ask(admin, form, {"networks": HOME}).state == "pending"
    change = ask(admin, form, {"networks": ""})
    assert lines_of(change) == [("Allowed networks", "192.0.2.0/24", "")]
    assert answer_at(HOME).status_code == 403
    decide(second_admin, change)
    assert answer_at(HOME).status_code == 200


def test_with_nobody_to_approve_it_no_admin_can_be_shut_out(cast):
    User.objects.filter(username="jade-auditor").update(role="bank_admin")
    admin = sign_in("jade-admin", REMOTE_ADDR=OFFICE)
    assert is_in(sign_in("jade-auditor", REMOTE_ADDR=BRANCH))
    assert "networks: jade-auditor" in admin.post(STAFF_NETWORKS, {"staff_networks": OFFICE}).text
    admin.post(STAFF_NETWORKS, {"staff_networks": f"{OFFICE} {BRANCH}"})
    assert current_policy().staff_networks == f"{OFFICE}/32, {BRANCH}/32"
