from typing import Any

from apps.declarations.services import installed
from apps.desk.entries import Finder, Intake
from apps.desk.models import DroppedFile
from apps.files.inspection import Inspection, inspect
from apps.pages.menu import offered
from apps.taiwan.typed import narrow
from apps.tenancy.actors import Actor
from apps.transport.storage import read_file

MOST_FOUND = 20


def search(text: str, actor: Actor) -> list[tuple[Finder, list[Any]]]:
    """What each service knows by this number or name, of what the actor may see."""
    if not (text := narrow(text)):
        return []
    found = ((f, list(f.find(text)[:MOST_FOUND])) for f in offered(Finder, actor))
    return [(finder, rows) for finder, rows in found if rows]


def inspection_of(dropped: DroppedFile) -> Inspection:
    formats = [known for service in installed() for known in service.formats]
    return inspect(formats, dropped.file.name, read_file(dropped.file))


def intakes_for(kind: str, actor: Actor) -> list[Intake]:
    return [intake for intake in offered(Intake, actor) if kind in intake.kinds]
