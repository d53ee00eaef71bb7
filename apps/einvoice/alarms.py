from collections.abc import Iterator

from apps.einvoice.models import Connection, ConnectionState
from apps.operations.alarms import Alarm, Matter
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission


def _suspensions() -> Iterator[Matter]:
    for connection in Connection.objects.filter(state=ConnectionState.SUSPENDED):
        yield Matter(str(connection.pk), Phrase(str(connection)), connection.get_absolute_url())


SUSPENDED_APP_ID = Alarm(
    key="einvoice.suspended_app_id",
    finds=_suspensions,
    tells=Permission.SETTINGS_MANAGE,
    headline=Phrase("The platform has suspended the bank's AppID. No call goes out."),
)
