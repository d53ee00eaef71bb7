import csv
import io

import pytest
from django.db import DatabaseError, transaction

from apps.access.models import Review
from apps.access.permission_table import with_table_renewed
from apps.audit.models import Event
from apps.tenancy.models import ApiKey, Merchant, User
from portal.paths import ROOT
from tests.visitors import api_client


def exported(client, url):
    text = client.get(url, {"export": "csv"}).getvalue().decode("utf-8-sig")
    return {row["Name"]: row for row in csv.DictReader(io.StringIO(text))}


def open_form(client):
    sign_off = client.get("/access/review/").context["view"].actions()[-1]
    return {"seen": client.get(sign_off.url).context["form"]["seen"].value(), "conclusion": "Fine"}


def test_the_review_lists_whoever_can_get_in_and_what_they_may_do(cast, other_cast, admin):
    school, gas = cast.merchants
    api_client(cast, merchant=gas)
    api_client(cast, merchant=school, permissions=["ach.view"]).get("/api/v1/merchants/")
    Merchant.objects.filter(pk=gas.pk).update(is_active=False)
    User.objects.filter(role__in=["auditor", "checker"]).update(is_active=False)

    rows = exported(admin, "/access/review/")

    key = rows.pop(str(ApiKey.objects.get(merchant=school)))
    assert (key["For"], key["Permissions"]) == ("晨光示範補習班", "Read mandates and debits")
    assert key["Last used"].startswith("20")
    assert {
        row["E-mail"].partition("@")[0]: row["Last used"] == "Never" for row in rows.values()
    } == {
        "jade-admin": False,
        "jade-maker": True,
        "school-admin": True,
        "school-viewer": True,
    }
    assert admin.get("/access/review/", {"export": "xlsx"}).getvalue().startswith(b"PK")


def test_what_is_signed_off_is_what_was_read_and_it_stays(cast, admin):
    form = open_form(admin)
    api = api_client(cast)
    assert "Access has changed" in admin.post("/access/review/sign-off/", form).text

    form = open_form(admin)
    api.get("/api/v1/merchants/")  # Use is no change of access.
    before = exported(admin, "/access/review/")
    page = admin.post("/access/review/sign-off/", form).url
    User.objects.filter(role="maker").update(role="checker")

    assert exported(admin, page) == before != exported(admin, "/access/review/")
    event = Event.objects.get(subject_id=Review.objects.get().pk)
    assert event.actor_name == "示範管理員 (jade-admin)"
    assert str(event.note) == "Signed off the access of 8 users and 1 keys: Fine"
    with pytest.raises(DatabaseError), transaction.atomic():
        Review.objects.update(signed_by="Someone else")


def test_the_manuals_permission_table_is_the_codes():
    manual = (ROOT / "docs/access.md").read_text()
    assert manual == with_table_renewed(manual), "Run `python manage.py permissiontable`."
    assert "| `approvals.decide` | Approve or send back |  |  | ✓ |  |  |  |  |  |" in manual
