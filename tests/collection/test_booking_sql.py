"""`docs/booking.sql` is recorded from real bookings, so it cannot drift from the code."""

import inspect
import re
from textwrap import dedent

from apps.collection.services import intake, single_payment, staging
from apps.tenancy import sql
from portal.paths import ROOT
from tests.collection.books import at, line, notice, paid_to, pay, statement, upload

HEAD = """\
-- The SQL that books payments, as PostgreSQL gets it. `:name` is a parameter.
-- Recorded from real bookings by tests/collection/test_booking_sql.py, which says how to renew it.
-- Each statement is shown once, under the function that sends it. Rare cases (a conflict, a moved
-- reversal, a changed booking date) add the ORM's queries, which are left out.
"""


def test_the_docs_show_the_sql_that_books(bill, monkeypatch, tmp_path):
    shown, execute = {}, sql.execute

    def recording(query, /, **params):
        caller = inspect.currentframe().f_back
        module = caller.f_globals["__name__"].removeprefix("apps.")
        if module != "tenancy.sql":
            shown.setdefault(query, f"-- {module}.{caller.f_code.co_qualname.partition('.<')[0]}")
        return execute(query, **params)

    def section(title, *statements):
        shown.update(dict.fromkeys((f"-- ==== {title} ====", *statements), ""))

    monkeypatch.setattr(sql, "execute", recording)
    section("One new payment to an open account", single_payment._book._definition)
    pay(bill, 700, occurred_at=at("2026-12-18 09:15"), sequence=7)
    section("A statement, with a known line and a reversal", staging._CREATE, staging._COPY)
    reversal = line(2, -700, 100_000, time="091600")
    upload(statement(line(1, 700, 100_700), reversal))
    section("What differs for a notice or an API call")
    intake.receive_notice(notice(reversal, whole=False))

    assert paid_to(bill) == [0]
    (fresh := tmp_path / "booking.sql").write_text(HEAD + "".join(map(printed, shown.items())))
    is_current = (ROOT / "docs/booking.sql").read_text() == fresh.read_text()
    assert is_current, f"The SQL has changed. Run: cp {fresh} docs/booking.sql"


def printed(entry):
    query, sender = entry
    text = re.sub(r"%\((\w+)\)s", r":\1", dedent(query).strip())
    lines = filter(str.strip, (sender, *text.splitlines()))
    return "\n" + "\n".join(map(str.rstrip, lines)) + ("\n" if text.startswith("--") else ";\n")
