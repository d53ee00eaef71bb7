"""What the release stored, put back as it left it, comes under today's safeguards."""

from datetime import date
from importlib import import_module

from django.apps import apps

from apps.ach.models import Debit, Settings, UnmatchedReply
from apps.ach.selectors.batches import delivery_of, unexplained_returns
from apps.ach.selectors.timetable import timetable
from apps.ach.services import settlement
from apps.audit import services as audit
from apps.audit.models import Verb
from tests.ach.exchange import (
    active,
    debit_of,
    lines_of,
    receive,
    released,
    return_file,
    returned,
    sent,
)
from tests.collection.books import at

migration = import_module("apps.ach.migrations.0003_keep_existing_banks")


def test_an_existing_bank_keeps_its_cut_off_and_the_header_of_its_replies(cast):
    active(cast)

    migration.keep_settings(apps, None)

    assert timetable().open_date("ACHP01", at=at("2026-12-18 15:00")) == date(2026, 12, 18)
    assert Settings.objects.get().replies_as_achr02


def test_recorded_returns_rejected_files_and_downloads_are_doubted(cast):
    mandate = active(cast)
    by_staff, _by_file, _unanswered = (debit_of(cast, mandate) for _n in range(3))
    batch = sent(cast, "ACHP01")
    settlement.record_return(debit=by_staff, code="01", reason="By telephone", by=cast.maker)
    receive(return_file(returned(lines_of(batch)[1], "91")))
    receive(return_file()[:300])
    waiting = [debit_of(cast, mandate) and released(cast, "ACHP01") for _n in range(2)]
    audit.record(waiting[0], Verb.DOWNLOADED, by=cast.maker)
    Debit.objects.update(is_hearsay=False)
    UnmatchedReply.objects.all().delete()

    migration.mark_returns_that_staff_recorded(apps, None)
    migration.doubt_downloaded_files(apps, None)
    migration.queue_rejected_files(apps, None)

    assert list(Debit.objects.filter(is_hearsay=True)) == [by_staff]
    assert [delivery_of(each).state for each in waiting] == ["unconfirmed", "pending"]
    assert [stray.mismatch for stray in unexplained_returns(batch)] == ["rejected"]
