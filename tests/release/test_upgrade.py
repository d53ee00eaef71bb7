"""Data that the release's own code made is opened, and worked on, by today's."""

import json
import shutil
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest

from apps.taiwan.business_days import BusinessCalendar
from apps.taiwan.dates import format_roc
from portal.paths import ROOT
from tests.release.source import check_out, run_python

pytestmark = [pytest.mark.thorough, pytest.mark.xdist_group("upgrade")]

# Reading is logged, and each start of the demo trusts the sandbox's renewed root.
MAY_GROW = ("/audit-events/", "/consent-authorities/")
CHANGED_BY_A_RESTORE = ("/deliveries/",)


def run_stage(tree, stage, folder):
    printed = run_python(tree, Path(__file__).with_name("installation.py"), stage, folder)
    (folder.parent / f"{stage}.json").write_text(printed)  # To look at after a failure.
    return json.loads(printed)


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return tmp_path_factory.mktemp("upgrade")


@pytest.fixture(scope="module")
def before(work):
    return run_stage(check_out(work / "release"), "before", work / "data")


@pytest.fixture(scope="module")
def after(work, before):
    return run_stage(ROOT, "after", work / "data")


@pytest.fixture(scope="module")
def restored(work, after):
    shutil.copytree(work / "data/sandbox", work / "restored/sandbox")
    shutil.copy(work / "data/secrets.json", work / "restored")
    return run_stage(ROOT, "restored", work / "restored")


def corrected(row):
    """What the release got wrong, put right."""
    if day := row.get("last_claim_date"):
        working_day = BusinessCalendar().on_or_after(date.fromisoformat(day))
        row = row | {"last_claim_date": str(working_day)}
    if row.get("outcome") == "donated":
        row = row | {"number": f"{row['number'][:7]}***"}
    return row


def differences(old, new, place):
    """New fields are allowed. New rows are not."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in corrected(old).items():
            yield from differences(value, new.get(name, "(missing)"), f"{place} {name}")
        if place.endswith(" rows") and not any(part in place for part in MAY_GROW):
            yield from (f"{place}: {new[name]} is new" for name in new.keys() - old.keys())
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for n, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place} {n}")
    elif old != new:
        yield f"{place}: {old!r} became {new!r}"


def waiting(seen):
    return {pk: route for pk, (route, state) in seen["deliveries"].items() if state == "pending"}


def newly_received(earlier, later):
    return Counter(later["received"]) - Counter(earlier["received"])


def test_the_release_left_work_of_every_kind(before):
    routes = {"ach.clearing_house", "collection.real_time", "jcic", "webhook"}
    kinds = {"ach", "file", "mail", "notice", "package", "webhook"}

    assert set(waiting(before).values()) >= routes
    assert {message.split()[0] for message in before["received"]} == kinds
    assert before["approvals"]
    assert before["unread"]
    assert len(before["answers"]["0 /api/v1/payments/"]["rows"]) > 500


def test_the_api_reads_the_same(before, after):
    found = list(differences(before["answers"], after["answers"], "key"))

    assert not found, "\n".join(found[:40])


def test_every_stored_file_opens(before, after, restored):
    assert before["files"].items() <= after["files"].items()
    assert before["files"].items() <= restored["files"].items()


def test_verify_passes_at_once_and_after_the_work(after):
    assert after["faults"] + after["faults_later"] == []


def test_the_waiting_work_finishes(before, after):
    assert {after["deliveries"][pk][1] for pk in waiting(before)} == {"delivered"}
    assert not waiting(after)
    assert not set(before["approvals"]) & set(after["approvals"])
    assert not after["unread"]
    assert sorted(after["paid"].values()) == [140, 1200, 1300]
    noticed = [m.split()[1] for m in newly_received(before, after) if m.startswith("notice")]
    assert set(noticed) >= set(after["paid"])


def test_nothing_is_sent_twice(work, before, after):
    stopped = json.loads((work / "plan.json").read_text())["stopped"]
    hourly = f"file {format_roc(date.fromisoformat(stopped[:10]))}"  # Due again, changed or not.
    new = [message for message in newly_received(before, after) if not message.startswith(hourly)]

    assert [message for message in new if after["received"][message] > 1] == []


def test_history_that_was_never_to_be_told_stays_untold(before, after):
    recent = date.today() - timedelta(days=2)  # noqa: DTZ011 - a day either way does not matter
    payments = before["answers"]["0 /api/v1/payments/"]["rows"]
    old = {pk for pk, payment in payments.items() if payment["booking_date"] < str(recent)}
    new = [message.split() for message in newly_received(before, after)]

    assert [m for m in new if m[0] == "webhook" and m[2] in old] == []
    assert [m for m in new if m[0] == "notice" and m[3] < f"{recent:%Y%m%d}"] == []
    assert [m for m in new if m[0] in ("file", "mail") and m[1] < format_roc(recent)] == []


def test_the_releases_backup_is_restored_whole(before, restored):
    kept = {
        address: answer
        for address, answer in before["answers"].items()
        if not any(part in address for part in CHANGED_BY_A_RESTORE)
    }
    found = list(differences(kept, restored["answers"], "key"))

    assert not found, "\n".join(found[:40])
    # The two files that were waiting may have gone since the backup.
    assert [line.partition(" is ")[2] for line in restored["faults"]] == [
        "stuck",
        *["unconfirmed and needs a person"] * 2,
    ]


def test_a_restore_does_not_send_again_what_must_go_once(after, restored):
    assert [m for m in newly_received(after, restored) if m.startswith(("ach", "package"))] == []
