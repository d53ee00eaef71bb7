import ast

import pytest

from portal.paths import ROOT
from tests.breakages.catalogue import BREAKAGES
from tests.breakages.judges import Drill, ModelTest, Verdict

LOST = "  mail: sent 3, lost 3, doubled 0\n"
TOTAL = "faults 0, lost 3, doubled 0\n"


@pytest.mark.parametrize("breakage", BREAKAGES, ids=lambda breakage: breakage.name)
def test_the_breakage_still_applies_to_the_source(breakage):
    sound = ast.parse((ROOT / breakage.path).read_text())

    assert ast.dump(ast.parse(breakage.applied_to(ROOT))) != ast.dump(sound)


@pytest.mark.parametrize(
    ("status", "report", "verdict"),
    [
        (1, LOST + TOTAL, Verdict.CAUGHT),
        (0, TOTAL, Verdict.PASSED),
        (1, "Traceback (most recent call last):", Verdict.BROKE_DOWN),
        (1, LOST.replace("mail", "notices") + TOTAL, Verdict.BROKE_DOWN),
        (1, LOST + "The portal did not come to rest in 300 seconds.\n" + TOTAL, Verdict.BROKE_DOWN),
        (None, LOST + TOTAL, Verdict.BROKE_DOWN),
    ],
)
def test_a_drill_catches_only_by_counting_the_intended_damage(status, report, verdict):
    assert Drill(shows=("mail: sent 3, lost 3",)).verdict(status, report) == verdict


@pytest.mark.parametrize(
    ("status", "result", "verdict"),
    [
        (1, '<failure message="assert 700 == 1400"/>', Verdict.CAUGHT),
        (1, '<failure message="NameError: oops"/>', Verdict.BROKE_DOWN),
        (1, '<error message="AssertionError in a fixture"/>', Verdict.BROKE_DOWN),
        (None, '<failure message="assert False"/>', Verdict.BROKE_DOWN),
    ],
)
def test_a_model_test_catches_only_by_an_assertion(status, result, verdict):
    assert ModelTest("any").verdict(status, f"<testcase>{result}</testcase>") == verdict
