"""One stage in the life of a demo installation: `python installation.py STAGE FOLDER`.

It runs on the release's code and on today's, so it uses only what the release has. It prints what
it saw as JSON.
"""

import json
import os
import sys
from pathlib import Path

import django

from apps.sandbox.site import Site
from portal.local import environment

if __name__ == "__main__":
    stage, folder = sys.argv[1], Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    Site(folder / "sandbox").choose_ports()
    os.environ["CELERY_BROKER_URL"] = "memory://"  # What is queued is lost, and a sweep finds it.
    with environment.database(environment.configure("demo", folder)):
        django.setup()
        sys.path.append(str(Path(__file__).parent))  # `tests` may be the release's package.
        import stages

        print(json.dumps(getattr(stages, stage)(folder.parent)))
