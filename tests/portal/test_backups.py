"""A running demo is backed up, and comes back whole in another folder."""

import shutil
import tarfile

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from portal import backups
from portal.paths import ROOT
from tests.portal.commands import run

CENSUS = """
from django.apps import apps
from apps.tenancy.selectors import each_bank
for bank in each_bank():
    for model in apps.get_models():
        if model._meta.label in {"customers.Customer", "ledger.Entry", "tenancy.Merchant"}:
            print(bank.code, sorted((row.pk, str(row)) for row in model.objects.all()))
"""


def census(data):
    return run(ROOT / "run", "manage", "shell", "-v0", "-c", CENSUS, "--data", data).stdout


@pytest.fixture(scope="module")
def backup(portal, tmp_path_factory):
    archive = tmp_path_factory.mktemp("backup") / "backup.tar"
    result = run(ROOT / "run", "backup", archive, "--data", portal.data)
    assert result.returncode == 0, result.stderr
    return archive, census(portal.data)


def test_a_backup_restores_whole_with_the_same_keys(portal, backup, tmp_path):
    archive, before = backup
    shutil.copy(portal.data / "secrets.json", tmp_path)

    restored = run(ROOT / "run", "restore", archive, "--data", tmp_path)

    assert restored.returncode == 0, restored.stderr
    assert "晨光示範補習班" in before
    assert census(tmp_path) == before
    verified = run(ROOT / "run", "verify", "--data", tmp_path)
    assert "ok   991 stored files match their hashes" in verified.stdout
    assert verified.returncode == 0, verified.stdout


def test_a_backup_that_was_cut_short_is_refused(portal, backup, tmp_path):
    archive, _ = backup
    shutil.copy(portal.data / "secrets.json", tmp_path)
    with tarfile.open(archive) as whole:
        end = whole.getmembers()[5].offset
    (cut := tmp_path / "cut.tar").write_bytes(archive.read_bytes()[:end])

    assert "not a whole backup" in run(ROOT / "run", "restore", cut, "--data", tmp_path).stderr


def test_the_portal_does_not_start_on_an_unfinished_restore_which_can_be_finished(cast, tmp_path):
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE TABLE {backups.UNFINISHED} ()")

    with pytest.raises(CommandError, match="cut short"):
        call_command("preparedatabase")

    assert "deliveries_that_may_have_gone" in backups.restore(tmp_path / "not read again")
    assert backups.UNFINISHED not in connection.introspection.table_names()


def test_a_backup_is_not_restored_with_other_keys_or_over_data(portal, backup, tmp_path):
    archive, _ = backup
    assert "JINQIAO_LOOKUP_KEY" in run(ROOT / "run", "restore", archive, "--data", tmp_path).stderr
    assert "not empty" in run(ROOT / "run", "restore", archive, "--data", portal.data).stderr
