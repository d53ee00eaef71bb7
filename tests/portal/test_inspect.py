"""The `inspect` command, as a process with no database."""

import json

import pytest

from portal.paths import ROOT
from tests.collection.books import line, statement
from tests.portal.commands import run


@pytest.fixture
def sound(tmp_path):
    path = tmp_path / "任意 name.txt"
    path.write_bytes(statement(line(1, 1500, 101_500, to="9912339398892")))
    return path


def inspect(*arguments, language="C"):
    return run(ROOT / "run", "inspect", *arguments, LC_ALL=language, PYTHONUTF8="0")


def test_json_has_a_line_for_each_file_and_any_unsound_one_makes_the_status_1(sound, tmp_path):
    (tmp_path / "other").write_text("hello")

    result = inspect("--json", sound, tmp_path / "other", tmp_path / "absent")

    first, *others = map(json.loads, result.stdout.splitlines())
    assert (first["file"], first["kind"], first["ok"]) == (str(sound), "statement", True)
    assert [(r["virtual_account"], r["amount"]) for r in first["records"]] == [
        ("9912339398892", 1500)
    ]
    assert [(o["kind"], o["ok"], o["problems"][0]["code"]) for o in others] == [
        ("unknown", False, "unknown"),
        ("unknown", False, "unreadable"),
    ]
    assert result.returncode == 1


def test_the_text_view_masks_personal_data(sound):
    result = inspect(sound)

    assert result.stdout.startswith(f"{sound}: Statement file, sound\n")
    assert "9912339398892" not in result.stdout
    assert result.returncode == 0


def test_it_speaks_chinese_in_a_chinese_terminal(sound):
    assert "交易金額: 1500" in inspect(sound, language="zh_TW.UTF-8").stdout
