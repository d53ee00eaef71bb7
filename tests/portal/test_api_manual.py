"""The examples in docs/api.md, run as they are written."""

import json
import re
import shutil

import pytest

from portal.paths import ROOT
from tests.portal.commands import run


def blocks(language):
    manual = (ROOT / "docs/api.md").read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", manual, re.DOTALL | re.MULTILINE)


def cut_down(answer, like):
    if isinstance(like, dict):
        return {name: cut_down(answer.get(name, answer), like[name]) for name in like}
    if isinstance(like, list):
        return [cut_down(item, like[0]) for item in answer]
    return answer


@pytest.mark.skipif(not all(map(shutil.which, ("curl", "jq"))), reason="curl or jq is missing.")
def test_each_example_gives_the_answer_shown(portal):
    script = "".join(blocks("sh"))
    demo = str(portal.data / "demo.json")

    result = run(
        "bash", "-euo", "pipefail", "-c", f"{{ {script} }} | jq -s", DEMO=demo, no_proxy="*"
    )

    assert (result.returncode, result.stderr) == (0, "")
    shown = [json.loads(block) for block in blocks("json")]
    answers = zip(json.loads(result.stdout), shown, strict=True)
    assert [cut_down(answer, like) for answer, like in answers] == shown
