from datetime import datetime
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.db.models import Model
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.refusals import ConflictError
from apps.tenancy.roles import Permission
from apps.transport import outbox
from apps.transport.downloads import DownloadView
from apps.transport.filters import DeliveryFilters
from apps.transport.models import Delivery, DeliveryState, Endpoint
from apps.transport.operations import SEND_SAMPLE
from apps.transport.routes import Protocol
from apps.transport.selectors import deliveries_of

NAME = Column(_("Name"), "name", cells.code, opens=True)
PURPOSE = Column(_("Purpose"), "endpoint", cells.link)
MERCHANT = Column(_("Merchant"), "merchant")
CREATED = Column(_("Created"), "created_at")
DELIVERED = Column(_("Delivered at"), "delivered_at")
STATE = Column(
    _("State"),
    "state",
    cells.badge(
        DeliveryState,
        good=[DeliveryState.DELIVERED],
        busy=[DeliveryState.PENDING, DeliveryState.SENDING],
        warn=[DeliveryState.UNCONFIRMED],
        bad=[DeliveryState.FAILED],
    ),
)
_REDIRECTED = _(
    "The endpoint was changed after this file was approved. It waits until a checker approves the "
    "new destination, or the endpoint is changed back."
)
_ADVICE = {
    DeliveryState.UNCONFIRMED: Notice(
        "warn",
        _(
            "It may have arrived, and sending it twice would do harm. Ask the counterparty, then "
            "mark it as delivered or send it again."
        ),
    ),
    DeliveryState.FAILED: Notice(
        "bad", _("Every attempt failed. Mend the cause shown in the history, then send it again.")
    ),
}


def delivery_table(subject: Model) -> Table:
    """The deliveries of a service's object, for its page."""
    return Table(_("Deliveries"), [NAME, PURPOSE, STATE, DELIVERED], deliveries_of(subject))


def _next_attempt(delivery: Delivery) -> datetime | None:
    if delivery.state != DeliveryState.PENDING:
        return None
    return max(filter(None, (delivery.due_at, delivery.endpoint.paused_until)))


class DeliveryList(ListPage[Delivery]):
    permission = Permission.OUTBOX_VIEW
    title = _("Deliveries")
    empty = _("Every file, mail and call that the portal sends is listed here.")
    queryset = Delivery.objects.select_related("endpoint", "merchant")
    filters = DeliveryFilters
    columns = [NAME, PURPOSE, MERCHANT, STATE, CREATED, DELIVERED]

    def actions(self) -> list[Action]:
        """A merchant may have no endpoint pages, so their test buttons are here too."""
        own = Endpoint.objects.order_by("route") if self.actor.merchant_id else []
        return [
            Action(
                _("Test: %(purpose)s") % {"purpose": endpoint},
                reverse("transport:send-sample", args=[endpoint.pk]),
                post=True,
            )
            for endpoint in own
            if not SEND_SAMPLE.why_not(endpoint)
        ]


class DeliveryDetail(DetailPage[Delivery]):
    permission = Permission.OUTBOX_VIEW
    queryset = Delivery.objects.select_related("endpoint", "merchant", "file")
    list_url_name = "transport:deliveries"
    status = STATE
    facts = [
        PURPOSE,
        MERCHANT,
        Column(_("Subject"), "subject", cells.link),
        Column(_("Approved destination"), "destination"),
        CREATED,
        Column(_("Next attempt"), _next_attempt),
        Column(_("Already received by"), lambda delivery: ", ".join(delivery.reached or ())),
        DELIVERED,
        Column("SHA-256", "file.sha256", cells.code),
    ]

    def actions(self) -> list[Action]:
        download = Action(_("Download"), reverse("transport:delivery-file", args=[self.object.pk]))
        return [*([download] if self.object.file_id else []), *super().actions()]

    def notices(self) -> list[Notice]:
        delivery = self.object
        if delivery.state != DeliveryState.PENDING:
            return [notice for state, notice in _ADVICE.items() if state == delivery.state]
        if not outbox.why_not_redirect(delivery):
            return [Notice("warn", _REDIRECTED)]
        if delivery.endpoint.protocol == Protocol.BY_HAND:
            return [Notice("warn", _("Download the file, send it, then mark it as delivered."))]
        if not delivery.endpoint.is_active:
            return [Notice("warn", _("Deliveries wait while an endpoint is inactive."))]
        return []

    def progress(self) -> str:
        moving = self.object.state in (DeliveryState.PENDING, DeliveryState.SENDING)
        return f"{self.object.state}-{self.object.failures}" if moving else ""


class DeliveryFile(DownloadView[Delivery]):
    permission = Permission.OUTBOX_VIEW
    queryset = Delivery.objects.all()

    def get(self, request: PortalRequest, **kwargs: Any) -> Any:
        try:
            with transaction.atomic():
                outbox.hand_over(delivery=self.object, by=self.actor)
                return super().get(request, **kwargs)
        except ConflictError as refusal:
            messages.error(request, " ".join(refusal.messages))
            return redirect(self.object)
