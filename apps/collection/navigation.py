from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.collection.models import Outcome, VirtualAccount
from apps.collection.routes import NOTICES, STATEMENTS
from apps.collection.selectors.accounts import keys_for, overdue_bills
from apps.collection.selectors.balances import collections_up_to
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.selectors.payments import credited_to, open_conflicts, payments, unmatched
from apps.collection.views import columns
from apps.desk.entries import Finder, Intake
from apps.files.inspection import UNKNOWN
from apps.pages.menu import CustomerRecords, Link, Panel, Section, Tile
from apps.tenancy.actors import Actor

_ACCOUNTS = (Section.COLLECTION, _("Bills and virtual accounts"), "collection:accounts")
_PAYMENTS = (Section.COLLECTION, _("Payments"), "collection:payments")
_OVERDUE = (Section.COLLECTION, _("Overdue bills"), "collection:overdue")
_OVERDUE_SHOWN = 5
_UPLOAD = "collection:upload"


def _accounts(**conditions: Any) -> QuerySet[VirtualAccount]:
    return VirtualAccount.objects.filter(**conditions).select_related("merchant").order_by("-id")


def _collections(actor: Actor) -> dict[str, Any]:
    figures = collections_up_to(current_booking_date())
    points = [(f"{day.month}/{day.day}", amount) for day, amount in figures.by_day.items()]
    return {"figures": figures, "points": points}


def _overdue(actor: Actor) -> dict[str, Any]:
    rows = overdue_bills().order_by("due_date")[:_OVERDUE_SHOWN]
    return {"columns": columns.OVERDUE_BILL, "rows": rows}


NAVIGATION = [
    Link(*_PAYMENTS),
    Link(*_ACCOUNTS),
    Link(Section.COLLECTION, _("Daily reconciliation"), "collection:reconciliations"),
    Link(Section.COLLECTION, _("Collection schemes"), "collection:schemes"),
    Link(Section.SETTINGS, _("Address for payment notices"), "collection:notice-settings"),
    Tile(
        Section.COLLECTION,
        _("Unmatched money"),
        "collection:payments",
        lambda actor: unmatched(),
        f"outcome={Outcome.UNMATCHED}",
    ),
    Tile(
        Section.COLLECTION,
        _("Conflicting lines"),
        "collection:conflicts",
        lambda actor: open_conflicts(),
        "state=open",
    ),
    Tile(*_OVERDUE, lambda actor: overdue_bills()),
    Panel(
        Section.COLLECTION,
        _("Money collected"),
        "collection:payments",
        "collection/collections.html",
        _collections,
    ),
    Panel(*_OVERDUE, "collection/overdue.html", _overdue),
    Finder(
        *_ACCOUNTS,
        lambda text: _accounts(key__in=keys_for(text), erased_at=None),
        columns.MERCHANTS_ACCOUNT,
    ),
    Finder(
        *_PAYMENTS,
        lambda text: payments().filter(account_key__in=keys_for(text), erased_at=None),
        columns.PAYMENT,
    ),
    Intake(Section.COLLECTION, _("Book this statement"), _UPLOAD, ("statement",), STATEMENTS),
    Intake(Section.COLLECTION, _("Book this notice"), _UPLOAD, ("payment-notice",), NOTICES),
    Intake(Section.COLLECTION, _("Import bills"), "collection:import-bills", (UNKNOWN,)),
    Intake(
        Section.COLLECTION, _("Import standing accounts"), "collection:import-standing", (UNKNOWN,)
    ),
    CustomerRecords(
        *_ACCOUNTS,
        columns.MERCHANTS_ACCOUNT,
        lambda customer: _accounts(customer=customer),
    ),
    CustomerRecords(
        *_PAYMENTS,
        columns.PAYMENT,
        lambda customer: payments().filter(
            credited_to(VirtualAccount.objects.filter(customer=customer))
        ),
    ),
]
