"""Breaks a scratch copy of the source in one way after another. Each must be caught."""

import argparse
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from portal.paths import ROOT
from tests.breakages.catalogue import BREAKAGES
from tests.breakages.judges import Verdict


def main():
    known = {breakage.name: breakage for breakage in BREAKAGES}
    parser = argparse.ArgumentParser(".ci/breakages", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--verbose", action="store_true", help="print what each check reported")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no breakage is named {min(unknown)}. There are: {', '.join(known)}.")
    chosen, caught = [known[name] for name in options.names or known], 0
    with TemporaryDirectory(prefix="jinqiao-breakages-") as work:
        sound = copy_of_the_source(Path(work, "sound"))
        for breakage in chosen:
            outcome, report = try_out(breakage, sound)
            caught += outcome == Verdict.CAUGHT
            if options.verbose or outcome != Verdict.CAUGHT:
                print(report, file=sys.stderr)
            print(f"{breakage.name}: {outcome}", flush=True)
    print(f"caught {caught} of {len(chosen)}")
    return int(caught < len(chosen))


def copy_of_the_source(tree):
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tree / name)
    return tree


def try_out(breakage, sound):
    verdict, report = run_unbroken(breakage.judge.control, sound)
    if verdict != Verdict.PASSED:
        return "not tried, since its check fails on unbroken code", report
    broken = shutil.copytree(sound, sound.with_name(breakage.name))
    (broken / breakage.path).write_text(breakage.applied_to(sound))
    verdict, report = breakage.judge.run(broken)
    return "missed" if verdict == Verdict.PASSED else verdict, report


@cache
def run_unbroken(judge, sound):
    return judge.run(sound)


if __name__ == "__main__":
    sys.exit(main())
