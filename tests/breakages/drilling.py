"""A small drill on a copy of a seeded demo: `drilling SEEDED PLAN`, with the plan as JSON."""

import json
import sys
from pathlib import Path

from portal.drill.stage import set_up

if __name__ == "__main__":
    with set_up(Path(sys.argv[1])) as stage:
        from portal.drill.exercise import Plan, run_drill

        sys.exit(0 if run_drill(stage, Plan(quiet_seconds=25, **json.loads(sys.argv[2]))) else 1)
