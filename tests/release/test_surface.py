"""A program written against the release keeps working."""

import argparse
import copy

import pytest
from celery import current_app
from django.urls import get_resolver

from apps.ledger import services as ledger
from apps.taiwan import dates
from portal import cli
from tests.release import surface
from tests.release.released import breaks, python_names, stored_surface, surface_from_git

pytestmark = pytest.mark.xdist_group("release")

RELEASED = stored_surface()


def test_nothing_released_is_gone_or_newly_required():
    found = breaks(RELEASED, surface.describe(python_names(RELEASED)))

    assert not found, "\n".join(found)


@pytest.mark.thorough
def test_the_stored_surface_is_that_of_the_release():
    assert surface_from_git() == RELEASED


def test_every_documented_event_was_found_in_the_release():
    assert sum(subject.startswith("webhook ") for subject in RELEASED) == 31


def small_api():
    content = {"content": {"json": {"schema": {"$ref": "#/components/schemas/Bill"}}}}
    query = {"in": "query", "name": "page", "schema": {"type": "integer", "maximum": 9}}
    operation = {
        "operationId": "issue",
        "parameters": [query],
        "requestBody": content,
        "responses": {"201": copy.deepcopy(content)},
    }
    bill = {"properties": {"state": {"type": "string", "enum": ["open", "paid"]}}}
    return {"paths": {"/": {"post": operation}}, "components": {"schemas": {"Bill": bill}}}


@pytest.mark.parametrize(
    ("part", "change", "expected"),
    [
        ("operation", {"operationId": "make"}, "POST / no longer offers the id issue"),
        ("operation", {"parameters": []}, "POST / > query parameter page is gone"),
        ("operation", {"responses": {"200": {}}}, "POST / > 201 is gone"),
        ("query", {"required": True}, "POST / now requires query parameter page"),
        ("query", {"schema": {"type": "integer", "maximum": 8}}, "has a tighter maximum: 8"),
        ("bill", {"properties": {}}, "POST / > 201 > json > state is gone"),
        ("bill", {"required": ["state"]}, "request json now requires the field state"),
        ("state", {"type": "integer"}, "state no longer offers the type string"),
        ("state", {"enum": ["open"]}, "state no longer offers the value 'paid'"),
        ("state", {"nullable": True}, "state now requires the client to expect null"),
        ("state", {"enum": ["open", "paid", "void"]}, None),
        ("query", {"schema": {"type": "integer", "maximum": 10}}, None),
    ],
)
def test_a_change_to_the_api_is_a_break_unless_it_only_adds(part, change, expected):
    document = small_api()
    operation, bill = document["paths"]["/"]["post"], document["components"]["schemas"]["Bill"]
    parts = {"operation": operation, "query": operation["parameters"][0], "bill": bill}
    (parts | bill["properties"])[part].update(change)

    found = breaks(dict(surface.api(small_api())), dict(surface.api(document)))

    assert any(line.endswith(expected) for line in found) if expected else not found


def breaks_among(prefix, today):
    return breaks({s: it for s, it in RELEASED.items() if s.startswith(prefix)}, dict(today))


def test_a_function_that_is_gone_or_takes_other_arguments_is_a_break(monkeypatch):
    monkeypatch.delattr(ledger, "post")
    monkeypatch.setattr(dates, "format_roc", lambda era, /: None)
    names = ["apps.ledger.services:post", "apps.taiwan.dates:format_roc"]

    found = breaks_among(tuple(f"python {name}" for name in names), surface.python(names))

    assert "python apps.ledger.services:post is gone" in found
    assert "python apps.taiwan.dates:format_roc no longer offers the argument day" in found
    assert "python apps.taiwan.dates:format_roc now requires the argument era" in found


def test_a_page_or_a_task_that_is_gone_is_a_break(monkeypatch):
    monkeypatch.setattr(get_resolver(), "url_patterns", get_resolver().url_patterns[1:])
    monkeypatch.delitem(current_app.tasks, "portal.tasks.heartbeat")

    assert breaks_among("page ", surface.pages()) == ["page / is gone"]
    assert breaks_among("task ", surface.tasks()) == ["task portal.tasks.heartbeat is gone"]


def test_a_flag_that_is_gone_or_required_is_a_break(monkeypatch):
    parser = argparse.ArgumentParser()
    parser.add_subparsers().add_parser("drill").add_argument("--seed", required=True)
    monkeypatch.setattr(cli, "_parser", lambda: parser)

    found = breaks_among("command ", surface.commands())

    assert "command serve is gone" in found
    assert "command drill now requires --seed" in found
    assert "command drill no longer offers --only with nargs +" in found


def test_a_setting_or_an_event_that_is_gone_is_a_break(monkeypatch, tmp_path):
    (tmp_path / "run").write_text('env.str("JINQIAO_REGION")')
    monkeypatch.setattr(surface, "ROOT", tmp_path)

    found = breaks_among(("settings", "webhook"), [*surface.settings(), *surface.events()])

    assert "settings now requires JINQIAO_REGION" in found
    assert "settings no longer offers JINQIAO_URL" in found
    assert "webhook debit.returned is gone" in found
