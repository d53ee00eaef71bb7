"""Generated input. It takes a few minutes, so only `-m thorough` runs it."""

import json
from collections import defaultdict
from random import Random

import hypothesis
import pytest
import requests
import schemathesis

from apps.files.inspection import as_plain, inspect
from apps.transport.models import StoredFile
from apps.transport.storage import read_file
from portal.inspection import FORMATS
from tests.einvoice.paper import HEAD
from tests.einvoice.test_exports import MAIL, download, row
from tests.visitors import leaving_no_trace

pytestmark = pytest.mark.thorough

REQUESTS_PER_OPERATION = 25
DAMAGED_COPIES_PER_KIND = 3000
AWKWARD = (b"\0", b"\r", b"\n", b" ", b"-", b",", b'"', b":", b"|", b"\xff", b"\xa4", b"9" * 40)
NOT_IN_THE_DEMO = (
    "Data=20261218,ATM,1,9912339398892,1500,20261218093015",
    f"{HEAD}:**********:2:2:1:紅茶:1:45\n**:咖啡:1:55",
    MAIL,
    download(row("XY10000001")),
)


def damage(data, random):
    for _cut in range(random.randint(1, 3)):
        start = random.randrange(len(data) + 1)
        end = start + random.choice([0, 1, 1, 1, 2, 8, 100, len(data)])
        replacement = random.choice(
            [b"", random.choice(AWKWARD), random.randbytes(1), b"%d" % random.randrange(10)]
        )
        data = data[:start] + replacement + data[end:]
    return data


def test_a_damaged_file_of_any_kind_gives_problems_and_never_an_exception(seeded):
    samples = defaultdict(list)
    stored = [(file.name, read_file(file)) for file in StoredFile.objects.filter(erased_at=None)]
    for name, data in [*stored, *(("", text.encode()) for text in NOT_IN_THE_DEMO)]:
        samples[inspect(FORMATS, name, data).kind].append((name, data))
    samples.pop("unknown", None)
    assert set(samples) == {known.kind for known in FORMATS}

    random = Random(1)
    for files in samples.values():
        smallest = sorted(files, key=lambda file: len(file[1]))[:10]
        for name, data in random.choices(smallest, k=DAMAGED_COPIES_PER_KIND):
            found = inspect(FORMATS, name, damage(data, random))
            json.dumps(as_plain(found.reading.records))
            assert all(problem.message for problem in found.reading.problems)


def test_no_generated_request_gets_a_server_error(seeded, api):
    """Each request is rolled back, so no task runs and nothing is sent anywhere."""
    schema = schemathesis.openapi.from_dict(api.get("/api/schema/").json())
    api.raise_request_exception = False
    statuses, faults = set(), {}
    for operation in (result.ok() for result in schema.get_all_operations()):
        listed = api.get(operation.path.partition("{")[0])
        known = listed.json().get("results", []) if listed.status_code == 200 else []
        for case in cases_of(operation, [item["id"] for item in known]):
            with leaving_no_trace():
                response = send(api, case)
            statuses.add(response.status_code)
            if response.status_code >= 500:
                faults[f"{operation.label}: {response.exc_info}"[:150]] = (case.query, case.body)
    assert not faults, "\n".join(f"{fault}\n  {sent}" for fault, sent in faults.items())
    assert {200, 202, 400} <= statuses


def send(api, case):
    request = requests.Request(**case.as_transport_kwargs("http://testserver")).prepare()
    content_type = request.headers.get("Content-Type", "")
    return api.generic(request.method, request.path_url, request.body or b"", content_type)


def cases_of(operation, known_ids):
    cases = []
    modes = schemathesis.GenerationMode
    kinds = operation.as_strategy(modes.POSITIVE) | operation.as_strategy(modes.NEGATIVE)

    @hypothesis.settings(
        max_examples=REQUESTS_PER_OPERATION, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(kinds)
    def collect(case):
        if known_ids and "id" in (case.path_parameters or {}):
            case.path_parameters["id"] = known_ids[len(cases) % len(known_ids)]
        cases.append(case)

    collect()
    return cases
