from django.utils.translation import gettext_lazy as _

from apps.declarations.control import unless_only
from apps.declarations.operations import Button, Form, Operation, Post
from apps.einvoice.inputs import ConnectionSerializer
from apps.einvoice.models import Connection
from apps.einvoice.services import settings
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission


def _try_without_a_verdict(*, connection: Connection, by: Actor) -> None:
    settings.try_connection(connection=connection, by=by)


SET_UP = Operation[Connection](
    label=_("E-invoice platform"),
    permission=Permission.SETTINGS_MANAGE,
    takes=ConnectionSerializer,
    does=settings.set_up,
    second_admin=unless_only("profile", "calls_per_minute", "versions"),
    page=Form(
        "einvoice:set-up",
        "platform/set-up/",
        intro=_("The Ministry of Finance issues the AppID and its key. Both are stored encrypted."),
    ),
)
TRY = Operation(
    label=_("Try the connection"),
    permission=Permission.SETTINGS_MANAGE,
    on=Connection,
    does=settings.try_connection,
    page=Button("einvoice:try-connection", "platform/<uuid:pk>/test/", primary=True),
)
# No key can manage settings, and yet a program must be able to lift a suspension.
TRY_WITH_A_KEY = Operation(
    label=TRY.label,
    permission=Permission.EINVOICE_PREPARE,
    on=Connection,
    does=_try_without_a_verdict,
    api=Post(
        "invoice-connections/<uuid:pk>/test/",
        "Test the AppID and the key. Success lifts a suspension.",
        atomic=False,
    ),
)
