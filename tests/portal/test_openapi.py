import re

import pytest
from django.test import Client

from apps.transport import webhooks
from portal.paths import ROOT

# What the services spell like an event, and is none.
OTHER_NAMES = re.compile(r"(pg_temp|p)\.\w+|\w+\.(csv|json|pdf|png|txt|xlsx|zip)")


@pytest.fixture(scope="module")
def document():
    return Client().get("/api/schema/", headers={"Accept-Language": "zh-Hant"}).json()


def titles_in(node):
    if isinstance(node, dict):
        if isinstance(node.get("title"), str):
            yield node["title"]
        node = list(node.values())
    for inner in node if isinstance(node, list) else ():
        yield from titles_in(inner)


def test_whatever_a_generator_names_classes_after_is_english(document):
    names = [*titles_in(document), *document["components"]["schemas"]]
    assert "Source" in names
    assert [name for name in names if not name.isascii()] == []


def test_each_webhook_is_described_with_its_subject(document):
    assert list(document["x-webhooks"]) == list(webhooks.catalogue())
    request = document["x-webhooks"]["debit.returned"]["post"]["requestBody"]
    assert request["content"]["application/json"]["schema"]["$ref"].endswith("/DebitEvent")
    body = document["components"]["schemas"]["DebitEvent"]["properties"]
    assert body["data"] == {"$ref": "#/components/schemas/Debit"}
    assert {"debit.settled", "debit.returned", "debit.stopped"} <= set(body["type"]["enum"])


def test_the_catalogue_has_every_event_that_a_service_names():
    """Read from the source, because some are published by SQL and only if someone listens."""
    publishers = [
        p for p in ROOT.glob("apps/*/services/**/*.py") if "administration" not in p.parts
    ]
    source = "".join(path.read_text() for path in (*publishers, *ROOT.glob("apps/*/events.py")))
    named = set(re.findall(r"""["']([a-z_]+\.[a-z_]+)["']""", source))
    assert {"payment.booked", "invoice.won"} <= named
    missing = named - set(webhooks.catalogue())
    assert [name for name in missing if not OTHER_NAMES.fullmatch(name)] == []


def test_the_manual_lists_the_events_of_the_catalogue():
    rows = [f"| `{event.name}` | {event.description} |" for event in webhooks.catalogue().values()]
    table = "\n".join(["| Event | When |", "|---|---|", *rows])
    assert f"{table}\n\n" in (ROOT / "docs/api.md").read_text(), f"Put in docs/api.md:\n{table}"
