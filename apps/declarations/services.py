"""All that an app offers, as one object: `SERVICE` in its `manifest` module."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from django.db.models import TextChoices
from rest_framework.serializers import Serializer

from apps.declarations.operations import Operation
from apps.files.reading import Format

if TYPE_CHECKING:
    from apps.approvals.services import Approvable
    from apps.imports.importers import Importer
    from apps.operations.alarms import Alarm
    from apps.operations.diagnosis import Probe
    from apps.operations.recovery import Precaution
    from apps.operations.retention import Eraser
    from apps.operations.verification import Check
    from apps.pages.menu import Link
    from apps.transport.routes import Handlers, Route


@dataclass(frozen=True, kw_only=True)
class Service:
    """Operations are listed in the order of their buttons.

    `events` are its webhooks: each kind's names and meanings, and what shows their subject.
    """

    operations: Sequence[Operation[Any]] = ()
    routes: Mapping["Route", "Handlers"] = field(default_factory=dict)
    events: Mapping[type[TextChoices], type[Serializer[Any]] | None] = field(default_factory=dict)
    approvals: Sequence["Approvable[Any]"] = ()
    importers: Sequence["Importer"] = ()
    formats: Sequence[Format] = ()
    checks: Sequence["Check"] = ()
    alarms: Sequence["Alarm"] = ()
    probes: Sequence["Probe"] = ()
    erasers: Sequence["Eraser"] = ()
    precautions: Sequence["Precaution"] = ()
    navigation: Sequence["Link"] = ()


_installed: list[Service] = []


def install(service: Service) -> None:
    _installed.append(service)


def installed() -> Sequence[Service]:
    """In the order of `INSTALLED_APPS`."""
    return _installed
