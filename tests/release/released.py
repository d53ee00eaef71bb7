"""The release's surface, as stored. `python -m tests.release.released` makes it again from git."""

import gzip
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.release.source import RELEASE, check_out, run_python

STORED = Path(__file__).with_name(f"{RELEASE}.json.gz")


def stored_surface():
    return json.loads(gzip.decompress(STORED.read_bytes()))


def surface_from_git():
    script = Path(__file__).with_name("surface.py")
    with TemporaryDirectory() as folder:
        tree = check_out(Path(folder))
        return json.loads(run_python(tree, script, DJANGO_SETTINGS_MODULE="tests.settings"))


def python_names(surface):
    return [s.removeprefix("python ") for s in surface if s.startswith("python ") and ">" not in s]


def breaks(released, today):
    """What would stop a program that was written against `released`."""
    found = []
    for subject, was in released.items():
        if subject in today:
            found += [f"{subject} {change}" for change in _changes(was, today[subject])]
        elif (whole := subject.rpartition(" > ")[0]) in today or whole not in released:
            found.append(f"{subject} is gone")
    return found


def _changes(was, now):
    for offer in was.get("offers", ()):
        if offer not in now.get("offers", ()):
            yield f"no longer offers {offer}"
    for requirement in now.get("requires", ()):
        if requirement not in was.get("requires", ()):
            yield f"now requires {requirement}"
    for name, limit in now.get("limits", {}).items():
        old = was.get("limits", {}).get(name)
        if old is None or (limit > old if name.startswith("min") else limit < old):
            yield f"has a tighter {name}: {limit}"


if __name__ == "__main__":
    STORED.write_bytes(gzip.compress(json.dumps(surface_from_git(), indent=0).encode(), mtime=0))
