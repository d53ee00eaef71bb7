from django.utils.translation import gettext_lazy as _

from apps.ach import filters
from apps.ach.models import (
    Debit,
    Mandate,
    Request,
    RequestState,
    UnmatchedReply,
    UnmatchedState,
    Verification,
    VerificationState,
)
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.selectors import mandates
from apps.ach.selectors.debits import debits_to_follow_up, overdue_debits
from apps.ach.views import columns
from apps.desk.entries import Finder, Intake
from apps.files.inspection import UNKNOWN
from apps.pages.menu import CustomerRecords, Link, Section, Tile

_MANDATES = (Section.ACH, _("Mandates"), "ach:mandates")
_DEBITS = (Section.ACH, _("Debits"), "ach:debits")
_VERIFICATIONS = (Section.ACH, _("Seal verifications"), "ach:verifications")

NAVIGATION = [
    Link(*_MANDATES),
    Link(Section.ACH, _("Mandate requests"), "ach:requests"),
    Link(*_DEBITS),
    Link(*_VERIFICATIONS),
    Link(Section.ACH, _("Inward debits"), "ach:inward-debits"),
    Link(Section.ACH, _("ACH batches"), "ach:batches"),
    Link(Section.ACH, _("Codes and directory"), "ach:codes"),
    Link(Section.SETTINGS, _("ACH settings"), "ach:settings"),
    Tile(
        Section.ACH,
        _("Refused mandate requests"),
        "ach:requests",
        lambda actor: Request.objects.filter(state=RequestState.REJECTED),
        f"state={RequestState.REJECTED}",
    ),
    Tile(
        Section.ACH,
        _("Requests long unanswered"),
        "ach:requests",
        lambda actor: mandates.overdue_requests(),
        f"state={filters.OVERDUE}",
    ),
    Tile(
        Section.ACH,
        _("Changed by debit banks this week"),
        "ach:mandates",
        lambda actor: mandates.lately_changed_by_debit_banks(),
        f"state={filters.BY_BANK}",
    ),
    Tile(
        Section.ACH,
        _("Failed debits"),
        "ach:debits",
        lambda actor: debits_to_follow_up(),
        f"state={filters.TO_FOLLOW_UP}",
    ),
    Tile(
        Section.ACH,
        _("Debits long unanswered"),
        "ach:debits",
        lambda actor: overdue_debits(),
        f"state={filters.OVERDUE}",
    ),
    Tile(
        Section.ACH,
        _("To be verified"),
        "ach:verifications",
        lambda actor: Verification.objects.filter(state=VerificationState.OPEN),
        f"state={VerificationState.OPEN}",
    ),
    Tile(
        Section.ACH,
        _("Unmatched replies"),
        "ach:unmatched-replies",
        lambda actor: UnmatchedReply.objects.filter(state=UnmatchedState.OPEN),
        f"state={UnmatchedState.OPEN}",
    ),
    Finder(*_MANDATES, mandates.mandates_known_by, columns.MANDATE),
    Finder(*_VERIFICATIONS, mandates.verifications_known_by, columns.VERIFICATION),
    Intake(
        Section.ACH,
        _("Apply this ACH file"),
        "ach:upload",
        ("achp02", "achr02", "achp01", "achr01"),
        CLEARING_HOUSE,
    ),
    Intake(Section.ACH, _("Import mandates"), "ach:import-mandates", (UNKNOWN,)),
    Intake(Section.ACH, _("Import debits"), "ach:import-debits", (UNKNOWN,)),
    CustomerRecords(
        *_MANDATES,
        columns.MANDATE,
        lambda customer: Mandate.objects.filter(customer=customer).order_by("-id"),
    ),
    CustomerRecords(
        *_DEBITS,
        columns.DEBIT,
        lambda customer: (
            Debit.objects.filter(mandate__customer=customer)
            .select_related("mandate", "bill")
            .order_by("-id")
        ),
    ),
]
