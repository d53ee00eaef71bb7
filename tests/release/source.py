"""The source of the release, taken from git."""

import subprocess
import sys

from portal.paths import ROOT
from tests.browser.portal import clean_environment

RELEASE = "b7b0e0f"


def check_out(folder):
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False
    )
    assert not archive.returncode, f"This needs a clone whose history has {RELEASE}."
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def run_python(tree, *arguments, **environment):
    """Run Python with the project's code coming from `tree` alone. Returns what it printed."""
    environment = clean_environment() | environment | {"PYTHONPATH": str(tree)}
    command = [sys.executable, "-P", *arguments]
    result = subprocess.run(
        command, cwd=tree, env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
