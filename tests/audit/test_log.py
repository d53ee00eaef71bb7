import pytest
from django.db import DatabaseError, transaction
from django.utils import translation

from apps.audit import services as audit
from apps.audit.models import Event
from apps.audit.selectors import history_of
from apps.customers.services import customer_for
from apps.tenancy.models import User
from tests.visitors import signed_in


@pytest.mark.parametrize("tamper", [lambda e: e.update(actor_name="x"), lambda e: e.delete()])
def test_events_cannot_be_changed_or_deleted(cast, tamper):
    with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
        tamper(Event.objects.all())


def test_revealing_a_number_is_on_the_record_and_the_auditor_can_export_it(cast, maker):
    customer = customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    assert "A123456789" not in maker.get(customer.get_absolute_url()).text

    assert "A123456789" in maker.post(f"/customers/{customer.pk}/reveal/id_number/").text

    assert [event.verb for event in history_of(customer)] == ["created", "revealed"]
    export = signed_in("jade-auditor").get("/audit/?verb=revealed&export=csv").getvalue().decode()
    [_header, row] = export.splitlines()
    assert row.endswith(
        ",示範經辦 (jade-maker),Revealed personal data,Customer,王小明,ID or business number"
    )


def test_the_log_is_filtered_by_the_kind_of_subject(cast, admin):
    customer = customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    rows = admin.get("/audit/?kind=customers.customer").context["rows"]
    assert [event.subject for event in rows] == [customer]


def test_only_the_listed_fields_can_be_revealed(cast, maker):
    customer = customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    assert maker.post(f"/customers/{customer.pk}/reveal/id_hash/").status_code == 404


def test_a_change_is_described_in_the_readers_language(cast):
    user = User.objects.get(username="jade-auditor")

    audit.update(user, by=cast.admin, role="checker", is_active=False)

    note = history_of(user).last().note
    assert str(note) == "Role → Checker; Active → No"
    with translation.override("zh-hant"):
        assert str(note) == "角色 → 覆核；啟用 → 否"
