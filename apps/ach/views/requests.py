from typing import Any

from django import forms as django_forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import forms
from apps.ach.filters import RequestFilters
from apps.ach.models import Action as Asks
from apps.ach.models import BatchKind, Request, RequestState
from apps.ach.models.mandates import UNSENT
from apps.ach.operations.mandates import ORIGINATE, RESUBMIT
from apps.ach.views import columns
from apps.ach.views.batches import gathering
from apps.audit.views import RevealView
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button, buttons_on
from apps.tenancy.roles import Permission

# Showing these in a form would reveal them off the record.
_NOT_PREFILLED = ("payer_id", "payer_account", "user_number")
_WHERE_IT_STANDS: dict[str, Any] = {
    RequestState.HELD: _(
        "Print the form, have it signed, and attach it. Then the request goes on."
    ),
    RequestState.QUEUED: _("A request is waiting for the next batch."),
    RequestState.BATCHED: _("A request is in a batch that awaits a checker."),
}


def notices_on(request: Request) -> list[Notice]:
    if request.state == RequestState.REJECTED:
        return [
            Notice("bad", request.reason) if request.reason else columns.advice(request.reply_code)
        ]
    if request.state == RequestState.SENT:
        text = _("A request dated %(date)s awaits its reply. Days unanswered: %(days)s.")
        days = columns.WAITED.cell(request).text
        return [Notice("busy", text % {"date": request.sent_date, "days": days})]
    standing = _WHERE_IT_STANDS.get(request.state)
    return [Notice("busy", standing)] if standing else []


class RequestList(ListPage[Request]):
    permission = Permission.ACH_VIEW
    title = _("Mandate requests")
    empty = _("Entering, amending or cancelling a mandate puts a request here.")
    queryset = Request.objects.select_related("mandate")
    filters = RequestFilters
    columns = [
        columns.USER_NUMBER,
        columns.OF_HOLDER,
        columns.REQUEST_STATE,
        columns.ACTION,
        Column(_("Date made"), "made_date"),
        columns.SENT_DATE,
        columns.WAITED,
        columns.REPLY,
    ]

    def actions(self) -> list[Action]:
        return [
            button(ORIGINATE),
            *gathering(BatchKind.REQUESTS),
        ]


class RequestDetail(DetailPage[Request]):
    permission = Permission.ACH_VIEW
    queryset = Request.objects.select_related("mandate", "batch")
    list_url_name = "ach:requests"
    status = columns.REQUEST_STATE
    facts = [
        columns.ACTION,
        columns.OF_MANDATE,
        *columns.personal("ach:reveal-request"),
        *columns.RECORD,
        columns.BATCH,
        columns.SENT_DATE,
        columns.SEQUENCE,
        columns.REPLY,
    ]

    def actions(self) -> list[Action]:
        mandate, actions = self.object.mandate, buttons_on(self.object)
        if mandate and mandate.paper_id:
            actions.insert(0, Action(_("Signed form"), reverse("ach:paper", args=[mandate.pk])))
        return actions

    def notices(self) -> list[Notice]:
        return notices_on(self.object)

    def progress(self) -> str:
        state = self.object.state
        return state if state in (*UNSENT, RequestState.SENT) else ""


class RevealRequest(RevealView):
    permission = Permission.ACH_VIEW
    queryset = Request.objects.all()
    fields = ("payer_id", "payer_account")


class Resubmit(OperationPage):
    operation = RESUBMIT

    def initial(self) -> dict[str, Any]:
        request: Request = self.object
        name = {"payer_name": request.mandate.payer_name} if request.mandate else {}
        return request.record._asdict() | name | dict.fromkeys(_NOT_PREFILLED)

    def get_form(self, **submitted: Any) -> django_forms.BaseForm:
        record = self.object.record
        if record.action == Asks.AMEND:
            terms = forms.AmendmentForm.initial_for(limit=record.limit, end_date=record.end_date)
            return forms.AmendmentForm(initial=terms, **submitted)
        form = super().get_form(**submitted)
        for name in set(_NOT_PREFILLED) & set(form.fields):
            kept = cells.masked(getattr(record, name)).text
            form.fields[name].help_text = _("Leave blank to keep %(value)s.") % {"value": kept}
        return form
