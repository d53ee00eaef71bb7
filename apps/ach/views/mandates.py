from functools import cached_property
from io import BytesIO
from typing import Any

from django.http import FileResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import forms, importers
from apps.ach.filters import MandateFilters
from apps.ach.formats import codes
from apps.ach.models import Mandate, MandateState, Request, RequestState
from apps.ach.models.mandates import UNSENT
from apps.ach.operations.mandates import AMEND, ENTER, RESUBMIT, WITHDRAW
from apps.ach.selectors.reference import branch_of, doubt_about_branch
from apps.ach.selectors.returns import barring_returns, explain_bar
from apps.ach.services import mandates
from apps.ach.views import columns
from apps.ach.views.requests import notices_on
from apps.audit.views import RevealView
from apps.imports.views import ImportPage
from apps.pages import cells
from apps.pages.access import Action, ObjectPage
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button, buttons_on
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission
from apps.transport.downloads import DownloadView

_SHOWN = 12
_LIMIT = Column(
    _("Limit per debit"), lambda m: cells.money(m.limit).text if m.limit else _("No limit")
)
_END_DATE = Column(_("End date"), lambda mandate: mandate.end_date or _("No end date"))


class MandateList(ListPage[Mandate]):
    permission = Permission.ACH_VIEW
    title = _("Mandates")
    empty = _("Enter a mandate for each payer who has signed one, singly or from a spreadsheet.")
    queryset = Mandate.objects.select_related("merchant")
    filters = MandateFilters

    def get_columns(self) -> list[Column]:
        return columns.MANDATE if self.actor.merchant_id else [*columns.MANDATE, columns.MERCHANT]

    def actions(self) -> list[Action]:
        return [
            Action(_("Import mandates"), reverse("ach:import-mandates")),
            button(ENTER),
        ]


class MandateDetail(DetailPage[Mandate]):
    permission = Permission.ACH_VIEW
    queryset = Mandate.objects.select_related("merchant")
    list_url_name = "ach:mandates"
    status = columns.MANDATE_STATE
    facts = [
        columns.HOLDER,
        *columns.personal("ach:reveal-mandate"),
        Column(
            _("Debit bank"), lambda mandate: branch_of(mandate.payer_bank) or mandate.payer_bank
        ),
        columns.CODE,
        Column(_("User number"), "shown_user_number", cells.code),
        _LIMIT,
        _END_DATE,
        Column(_("Account nature"), "get_account_nature_display"),
        Column(_("Originator's note"), "note"),
        Column(_("Signed form"), lambda mandate: mandate.paper_id is not None),
        columns.MERCHANT,
        columns.CREATED,
    ]

    @cached_property
    def requests(self) -> list[Request]:
        return list(self.object.requests.order_by("-id")[:_SHOWN])

    def actions(self) -> list[Action]:
        mandate, args = self.object, [self.object.pk]
        if mandate.erased_at:
            return []
        actions = buttons_on(mandate)
        if mandate.paper_id:
            actions.insert(0, Action(_("Signed form"), reverse("ach:paper", args=args)))
        elif mandate.state not in (MandateState.ACTIVE, MandateState.CANCELLED):
            url = reverse("ach:form", args=args)
            actions.insert(0, Action(_("Print the authorisation form"), url))
        if mandate.state != MandateState.ACTIVE and self.requests:
            actions += buttons_on(self.requests[0], among=[WITHDRAW, RESUBMIT])
        return actions

    def notices(self) -> list[Notice]:
        mandate = self.object
        notices = notices_on(self.requests[0]) if self.requests else []
        if mandate.state == MandateState.PENDING:
            doubt = doubt_about_branch(mandate.payer_bank)
            return [*notices, Notice("warn", doubt)] if doubt else notices
        if mandate.state != MandateState.ACTIVE:
            return notices
        if mandate.was_on_file:
            notices.append(columns.advice(codes.ALREADY_ON_FILE, is_success=True))
        if mandate.has_ended:
            notices.append(Notice("warn", _("Its end date has passed, so it cannot be debited.")))
        bars = barring_returns().filter(mandate=mandate, return_code__in=codes.BARS_EVERY_BILL)
        if bar := bars.last():
            notices.append(Notice("bad", explain_bar(bar)))
        return notices

    def tables(self) -> list[Table]:
        of_this = {"mandate": str(self.object.pk)}
        asked = [
            Column(_("Asks for"), "get_action_display", opens=True),
            columns.SENT_DATE,
            columns.REQUEST_STATE,
            columns.REPLY,
        ]
        debits = self.object.debits.select_related("bill").order_by("-id")[:_SHOWN]
        debited = [
            column for column in columns.dated(columns.DEBIT) if column is not columns.OF_MANDATE
        ]
        return [
            Table(
                _("Mandate requests"), asked, self.requests, reverse("ach:requests", query=of_this)
            ),
            Table(_("Debits"), debited, debits, reverse("ach:debits", query=of_this)),
        ]

    def history(self) -> list[Any]:
        return [self.object, *self.requests]

    def progress(self) -> str:
        moving = (*UNSENT, RequestState.SENT)
        return " ".join(request.state for request in self.requests if request.state in moving)


class RevealMandate(RevealView):
    permission = Permission.ACH_VIEW
    queryset = Mandate.objects.all()
    fields = ("payer_id", "payer_account")


class ImportMandates(ImportPage):
    title = _("Import mandates")
    importer = importers.MANDATES


class AmendMandate(OperationPage):
    operation = AMEND

    def get_form(self, **submitted: Any) -> Any:
        form = forms.AmendmentForm(**submitted)
        for name, term in (("limit_change", _LIMIT), ("end_date_change", _END_DATE)):
            present = term.cell(self.object).text
            form.fields[name].help_text = _("At present: %(value)s") % {"value": present}
        return form


class Paper(DownloadView[Mandate]):
    permission = Permission.ACH_VIEW
    queryset = Mandate.objects.all()
    file_field = "paper"


class PrintedForm(ObjectPage[Mandate]):
    permission = Permission.ACH_VIEW
    further_permission = Permission.REVEAL
    queryset = Mandate.objects.all()

    def get(self, request: PortalRequest, **kwargs: Any) -> FileResponse:
        printed = mandates.print_form(mandate=self.object, by=self.actor)
        return FileResponse(BytesIO(printed), filename="mandate.pdf")
