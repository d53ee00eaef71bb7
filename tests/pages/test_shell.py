import re

import pytest
from django.test import Client

from apps.customers.services import customer_for
from apps.pages import charts
from tests.visitors import signed_in


def test_pages_are_chinese_until_the_reader_chooses_english(db):
    client = Client(headers={"Accept-Language": "en"})
    assert "<h1>登入</h1>" in client.get("/accounts/login/").text
    client.post("/language/", {"language": "en"})
    assert "<h1>Sign in</h1>" in client.get("/accounts/login/").text


def test_the_menu_offers_only_what_the_role_may_open(admin):
    assert 'href="/settings/users/"' in admin.get("/").text
    assert 'href="/settings/users/"' not in signed_in("school-admin").get("/").text


def test_what_a_user_typed_stays_text(cast, maker):
    customer = customer_for(id_number="A123456789", name="<b>王</b>", by=cast.maker)
    for url in ("/customers/", customer.get_absolute_url()):
        response = maker.get(url)
        assert ("&lt;b&gt;王" in response.text, "<b>王" in response.text) == (True, False)
        assert response["Content-Security-Policy"].startswith("default-src 'self';")
        assert "no-store" in response["Cache-Control"]


def test_an_export_holds_what_is_filtered_and_stays_masked(cast, maker):
    customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    customer_for(id_number="I100000003", name="林小華", by=cast.maker)
    export = maker.get("/customers/?name=王&export=csv").getvalue().decode("utf-8-sig")
    assert [line.split(",")[:2] for line in export.splitlines()[1:]] == [["王小明", "A12****789"]]


@pytest.mark.parametrize("query", ["since=yesterday", "since=yesterday&export=csv"])
def test_a_filter_that_cannot_be_read_says_so_and_shows_nothing(admin, query):
    response = admin.get(f"/audit/?{query}")
    assert "whole year first" in response.text
    assert not response.context["rows"]


def test_a_list_sorts_by_a_column_and_pages_through_ties(admin):
    usernames, url = [], "/settings/users/?sort=-role&limit=3"
    while url:
        context = admin.get(url).context
        usernames += [user.username for user in context["rows"]]
        url = context["next_url"]
    assert usernames == [
        *("gas-viewer", "school-viewer", "gas-admin", "school-admin"),
        *("jade-maker", "jade-checker", "jade-admin", "jade-auditor"),
    ]


def test_a_list_cannot_be_sorted_by_what_it_does_not_show(admin):
    assert admin.get("/settings/users/?sort=password").context["view"].ordering == ("username",)


def test_a_long_menu_opens_only_the_desk_and_the_section_in_use(maker):
    opened = re.findall(r"<details open>\s*<summary>(.*?)<", maker.get("/ach/debits/").text)
    assert opened == ["Desk", "ACH"]


def test_a_chart_is_drawn_against_round_amounts():
    points = [("1", 45_000), ("2", 15_000), ("3", -5)]
    assert charts.levels_for(points) == [(0, "NT$60,000"), (65, "NT$30,000")]
    assert [bar.height for bar in charts.bars_for(points)] == [97, 32, 0]
