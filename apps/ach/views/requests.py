from typing import Any

from django import forms as django_forms
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import forms
from apps.ach.filters import RequestFilters
from apps.ach.models import Action as Asks
from apps.ach.models import BatchKind, Mandate, Request, RequestState
from apps.ach.models.mandates import UNSENT
from apps.ach.services import requests
from apps.ach.views import columns
from apps.ach.views.batches import gathering
from apps.audit.views import RevealView
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.forms import ReasonForm
from apps.pages.lists import ListPage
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


def actions_on(request: Request) -> list[Action]:
    args = [request.pk]
    withdraw = Action(
        _("Withdraw"), reverse("ach:withdraw", args=args), post=True, confirm=_("Withdraw this?")
    )
    if request.state in UNSENT or (request.state == RequestState.REJECTED and request.erased_at):
        return [withdraw]
    if request.state == RequestState.REJECTED:
        url = reverse("ach:resubmit", args=args)
        return [withdraw, Action(_("Correct and resubmit"), url, primary=True)]
    return []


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
            Action(_("Add or cancel as debit bank"), reverse("ach:originate")),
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
        request, actions = self.object, []
        if request.mandate and request.mandate.paper_id:
            actions.append(
                Action(_("Signed form"), reverse("ach:paper", args=[request.mandate_id]))
            )
        if request.state == RequestState.SENT:
            actions.append(Action(_("Stop waiting"), reverse("ach:give-up", args=[request.pk])))
        return actions + actions_on(request)

    def notices(self) -> list[Notice]:
        return notices_on(self.object)

    def progress(self) -> str:
        state = self.object.state
        return state if state in (*UNSENT, RequestState.SENT) else ""


class RevealRequest(RevealView):
    permission = Permission.ACH_VIEW
    queryset = Request.objects.all()
    fields = ("payer_id", "payer_account")


class Originate(FormPage):
    permission = Permission.ACH_EXCHANGE
    title = _("Add or cancel as debit bank")
    intro = _("For a depositor of this bank who signs or ends a mandate at our counter.")
    form_class = forms.DebitBankForm

    def perform(self, data: dict[str, Any]) -> Request:
        return requests.originate(**data, by=self.actor)


class Withdraw(ActionView[Request]):
    permission = Permission.ACH_PREPARE
    queryset = Request.objects.all()

    def perform(self) -> Mandate | None:
        requests.withdraw(request=self.object, by=self.actor)
        return self.object.mandate


class Resubmit(ObjectFormPage[Request]):
    permission = Permission.ACH_PREPARE
    title = _("Correct and resubmit")
    queryset = Request.objects.select_related("mandate")
    submit_label = _("Resubmit")

    def get_form(self, **submitted: Any) -> django_forms.BaseForm:
        record, mandate = self.object.record, self.object.mandate
        if record.action == Asks.AMEND:
            terms = forms.AmendmentForm.initial_for(limit=record.limit, end_date=record.end_date)
            return forms.AmendmentForm(initial=terms, **submitted)
        initial = record._asdict() | dict.fromkeys(_NOT_PREFILLED)
        initial["payer_name"] = mandate.payer_name if mandate else ""
        form = (forms.MandateForm if mandate else forms.DebitBankForm)(initial=initial, **submitted)
        correctable = requests.correctable_in(self.object)
        form.fields = {name: field for name, field in form.fields.items() if name in correctable}
        for name in set(_NOT_PREFILLED) & set(form.fields):
            kept = cells.masked(getattr(record, name)).text
            form.fields[name].required = False
            form.fields[name].help_text = _("Leave blank to keep %(value)s.") % {"value": kept}
        return form

    def perform(self, data: dict[str, Any]) -> Mandate | Request:
        corrections = {n: value for n, value in data.items() if value or n not in _NOT_PREFILLED}
        again = requests.resubmit(request=self.object, **corrections, by=self.actor)
        return again.mandate or again


class GiveUp(ObjectFormPage[Request]):
    permission = Permission.ACH_EXCHANGE
    title = submit_label = _("Stop waiting")
    intro = _(
        "A cancellation takes effect here. Any other request counts as refused and can be "
        "resubmitted. A reply that still comes is queued as unmatched."
    )
    queryset = Request.objects.all()
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Request:
        requests.give_up(request=self.object, **data, by=self.actor)
        return self.object
