import re

from apps.collection.models import NoticeAddress
from apps.collection.services import notice_address
from apps.sandbox import tenants
from tests.approvals.changes import ask, decide, edit, lines_of
from tests.visitors import signed_in

SET_UP = "/collection/notices/set-up/"


def test_a_new_sender_of_notices_waits_and_one_less_does_not(admin, second_admin):
    change = edit(admin, SET_UP, senders="192.0.2.1, 192.0.2.2")
    assert not NoticeAddress.objects.exists()
    decide(second_admin, change)
    assert edit(admin, SET_UP, senders="192.0.2.1", renew=True).state == "immediate"

    wider = edit(admin, SET_UP, senders="0.0.0.0/0")

    assert lines_of(wider) == [("Allowed senders", "192.0.2.1/32", "0.0.0.0/0")]
    assert NoticeAddress.objects.get().networks == ["192.0.2.1/32"]


def test_the_address_is_shown_once_and_only_after_approval(cast, admin, second_admin):
    address = notice_address.set_up(senders="192.0.2.1", by=cast.admin)
    url = address.get_absolute_url()
    assert admin.post(f"{url}reveal/url/").status_code == 403
    change = ask(admin, f"{url}show/")
    assert address.secret not in admin.get(url).text + decide(admin, change, "secret")

    assert address.secret not in decide(second_admin, change)

    assert address.url in decide(admin, change, "secret")
    assert address.secret not in decide(admin, change, "secret")


def test_a_merchant_that_looks_after_itself_sets_all_but_the_fax(cast):
    tenants.allow_self_service(cast.merchants[0])
    page = signed_in("school-admin").get("/transport/endpoints/add/").text
    offered = set(re.findall(r'name="route" value="([^"]+)"', page))
    assert offered == {"webhook", "collection.real_time", "collection.file", "collection.mail"}
