"""The checks that a breakage is put before, and what it takes for one to have caught it."""

import json
import re
import signal
import subprocess
import sys
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from xml.etree import ElementTree

from tests.browser.portal import clean_environment
from tests.release.source import run_python

_LONGEST_SECONDS = 1500


class Verdict(StrEnum):
    PASSED = "passed"
    CAUGHT = "caught"
    BROKE_DOWN = "failed for another reason"


@dataclass(frozen=True)
class Drill:
    """`shows` are patterns that its report must match, for the damage to be the intended one."""

    only: tuple[str, ...] = ()
    shows: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()
    repeats: int = 1

    @property
    def control(self):
        """What must pass on unbroken code. Without faults, one drill serves every counterparty."""
        return replace(self, only=self.only if self.kinds else (), shows=())

    def run(self, tree):
        plan = {"only": self.only, "kinds": self.kinds, "repeats": self.repeats}
        seeded = _seeded_demo(tree.parent)
        status, report = _run(tree, "tests.breakages.drilling", seeded, json.dumps(plan))
        return self.verdict(status, report), report

    def verdict(self, status, report):
        if status == 0:
            return Verdict.PASSED
        has_counted = re.search(r"^faults \d+, lost \d+, doubled \d+$", report, re.MULTILINE)
        is_as_intended = self.shows and all(re.search(shown, report) for shown in self.shows)
        if status == 1 and has_counted and is_as_intended and "come to rest" not in report:
            return Verdict.CAUGHT
        return Verdict.BROKE_DOWN


@dataclass(frozen=True)
class ModelTest:
    """It has caught something only if one of its own assertions failed."""

    path: str

    @property
    def control(self):
        return self

    def run(self, tree):
        results = tree.parent / "results.xml"
        results.unlink(missing_ok=True)
        options = ("-qx", "--tb=short", f"--junitxml={results}", "-p", "tests.breakages.unshrunk")
        status, report = _run(tree, "pytest", self.path, *options)
        return self.verdict(status, results.read_text() if results.exists() else "<none/>"), report

    def verdict(self, status, results):
        if status == 0:
            return Verdict.PASSED
        failures = [f.get("message") for f in ElementTree.fromstring(results).iter("failure")]
        if (
            status == 1
            and failures
            and all(re.match("assert |AssertionError", f) for f in failures)
        ):
            return Verdict.CAUGHT
        return Verdict.BROKE_DOWN


@cache
def _seeded_demo(work):
    """Made once, and by unbroken code, so that no breakage is met as early as the demo data."""
    for command in ("preparedatabase", "preparedemo"):
        run_python(work / "sound", "-m", "portal", "manage", command, "--data", work / "seeded")
    return work / "seeded"


def _run(tree, module, *arguments):
    environment = clean_environment() | {"PYTHONPATH": str(tree)}
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = [sys.executable, "-P", "-m", module, *arguments]
    with subprocess.Popen(command, cwd=tree, env=environment, **output) as process:
        try:
            report, _ = process.communicate(timeout=_LONGEST_SECONDS)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)  # So that it stops what it has started.
            return None, process.communicate()[0] + "\nIt took too long."
    return process.returncode, report
