import argparse
import json
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import django
from django.core.management import call_command

from portal.local import environment


def main() -> None:
    parser = argparse.ArgumentParser("jinqiao bench")
    parser.add_argument("--json", action="store_true", help="print one JSON object of ratios")
    parser.add_argument("keys", nargs="*", metavar="KEY", help="run only these")
    options = parser.parse_args()
    for name in ("DATABASE_URL", "CELERY_BROKER_URL", "JINQIAO_S3_BUCKET"):
        os.environ.pop(name, None)  # Always a database and files of its own, with durability on.
    with (
        TemporaryDirectory() as data,
        environment.database(environment.configure("demo", Path(data))),
    ):
        os.environ["DJANGO_SETTINGS_MODULE"] = "benchmarks.settings"
        django.setup()
        call_command("preparedatabase")
        ratios = measure(options.keys)
    lines = (f"{key}: {ratio}" for key, ratio in ratios.items())
    print(json.dumps(ratios) if options.json else "\n".join(lines))


def measure(keys: list[str]) -> dict[str, float]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)], "benchmarks.")
    known = {
        benchmark.key: benchmark
        for module in modules
        for benchmark in getattr(import_module(module.name), "BENCHMARKS", ())
    }
    if unknown := set(keys) - set(known):
        sys.exit(f"No such benchmark: {', '.join(unknown)}. There are: {', '.join(known)}.")
    ratios = {}
    for key in keys or known:
        print(f"{key} (target {known[key].target})", file=sys.stderr)
        ratios[key] = round(known[key].measure(), 2)
    return ratios


if __name__ == "__main__":
    main()
