import re

from apps.collection.models import NoticeAddress
from apps.sandbox import tenants
from tests.approvals.changes import decide, edit, lines_of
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


def test_a_merchant_that_looks_after_itself_sets_all_but_the_fax(cast):
    tenants.allow_self_service(cast.merchants[0])
    page = signed_in("school-admin").get("/transport/endpoints/add/").text
    offered = set(re.findall(r'name="route" value="([^"]+)"', page))
    assert offered == {"webhook", "collection.real_time", "collection.file", "collection.mail"}
