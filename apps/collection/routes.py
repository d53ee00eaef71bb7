from datetime import timedelta

from django.utils.translation import gettext_lazy as _

from apps.transport.routes import FILE_PROTOCOLS, Owner, Protocol, Route

STATEMENTS = Route(
    key="collection.statements",
    label=_("Statements from core banking"),
    owner=Owner.BANK,
    protocols=FILE_PROTOCOLS,
)
# Only notices that could not be booked at once pass through the inbox.
NOTICES = Route(
    key="collection.notices",
    label=_("Payment notices from core banking"),
    owner=Owner.BANK,
    protocols=[],
)
REAL_TIME = Route(
    key="collection.real_time",
    label=_("Real-time payment notice"),
    owner=Owner.MERCHANT,
    protocols=[Protocol.HTTP],
    retry_after=[timedelta(seconds=10)] * 3,
    acknowledgement="OK",
    self_service=True,
)
SCHEDULED_FILE = Route(
    key="collection.file",
    label=_("Scheduled statement file"),
    owner=Owner.MERCHANT,
    protocols=FILE_PROTOCOLS,
    overwrites=True,
    self_service=True,
)
DAILY_MAIL = Route(
    key="collection.mail",
    label=_("Daily statement e-mail"),
    owner=Owner.MERCHANT,
    protocols=[Protocol.MAIL],
    overwrites=True,  # The latest copy counts, so an older one must not follow it.
    self_service=True,
)
FAX = Route(
    key="collection.fax",
    label=_("Statement by fax gateway"),
    owner=Owner.MERCHANT,
    protocols=[Protocol.MAIL],
)
