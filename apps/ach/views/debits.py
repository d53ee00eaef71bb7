from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import forms, importers
from apps.ach.filters import DebitFilters
from apps.ach.models import BatchKind, Debit, DebitState, Mandate, MandateState
from apps.ach.models.batches import BATCHED, QUEUED
from apps.ach.selectors.debits import CAUTIONS, cautioned_debits
from apps.ach.selectors.returns import (
    DISPUTED,
    barring_returns,
    disputes,
    explain_bar,
    waits_for_a_dispute,
)
from apps.ach.selectors.timetable import timetable
from apps.ach.services import debits, reinstating, settlement
from apps.ach.views import columns
from apps.ach.views.batches import gathering
from apps.approvals.selectors import approvals_of
from apps.collection.models import AccountState
from apps.imports.views import ImportPage
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
from apps.pages.forms import ReasonForm
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission

_SHOWN = 12


class DebitList(ListPage[Debit]):
    permission = Permission.ACH_VIEW
    title = _("Debits")
    empty = _("Once a mandate is active, its payer's bills can be collected by debit.")
    queryset = Debit.objects.select_related("mandate", "bill", "merchant")
    filters = DebitFilters

    def get_columns(self) -> list[Column]:
        shown = columns.dated(columns.DEBIT)
        return shown if self.actor.merchant_id else [*shown, columns.MERCHANT]

    def actions(self) -> list[Action]:
        return [
            Action(_("Import debits"), reverse("ach:import-debits")),
            Action(_("Debit a bill"), reverse("ach:add-debit"), primary=True),
            *gathering(BatchKind.DEBITS),
        ]


class DebitDetail(DetailPage[Debit]):
    permission = Permission.ACH_VIEW
    queryset = Debit.objects.select_related("mandate", "bill", "merchant", "batch")
    list_url_name = "ach:debits"
    template_name = "ach/decided.html"
    status = columns.DEBIT_STATE
    facts = [
        columns.OF_MANDATE,
        columns.BILL,
        columns.BILLED,
        Column(_("Payment for"), "bill.description"),
        Column(_("Not before"), "earliest_date"),
        columns.BATCH,
        columns.SENT_DATE,
        Column(columns.DEBIT_DATE, lambda debit: timetable().debit_date_of(debit)),
        columns.SEQUENCE,
        columns.WAITED,
        columns.MERCHANT,
        columns.CREATED,
    ]

    def actions(self) -> list[Action]:
        debit, args = self.object, [self.object.pk]
        if debit.can_move_to(DebitState.WITHDRAWN):
            url = reverse("ach:withdraw-debit", args=args)
            return [Action(_("Withdraw"), url, post=True, confirm=_("Withdraw this?"))]
        offers = [
            (settlement.why_not_returnable, _("Record a return"), "ach:record-return"),
            (reinstating.why_not_reinstatable, _("It was paid after all"), "ach:reinstate"),
            (debits.why_not_clearable, _("Allow presenting again"), "ach:clear-return"),
        ]
        actions = [
            Action(label, reverse(to, args=args))
            for why_not, label, to in offers
            if not why_not(debit)
        ]
        if debit.bill.outstanding and not debits.why_not_presentable(debit):
            url, is_next = reverse("ach:present-again", args=args), not waits_for_a_dispute(debit)
            actions.append(Action(_("Present again"), url, primary=is_next))
        return actions

    def notices(self) -> list[Notice]:
        debit, notices = self.object, []
        if debit.evidence is not None and not self.actor.merchant_id:
            text = _("Approving undoes the return and pays the bill. The evidence: %(evidence)s")
            notices.append(Notice("warn", text % {"evidence": debit.evidence}))
        elif waits_for_a_dispute(debit):
            notices.append(Notice("bad", DISPUTED))
        if debit.state == DebitState.RETURNED:
            notices.append(columns.advice(debit.return_code))
        elif debit.state == DebitState.SETTLED and debit.bill.state == AccountState.OVERPAID:
            text = _("The bill was also paid another way, and is now overpaid.")
            notices.append(Notice("warn", text))
        elif debit.reason:
            notices.append(Notice("warn", debit.reason))
        if barring_returns().filter(pk=debit.pk, mandate__state=MandateState.ACTIVE).exists():
            notices.append(Notice("warn", explain_bar(debit)))
        unsent = cautioned_debits().filter(pk=debit.pk, state__in=[QUEUED, BATCHED])
        return [*notices, *(Notice("warn", CAUTIONS[each.caution]) for each in unsent)]

    def tables(self) -> list[Table]:
        others = Debit.objects.filter(bill=self.object.bill).exclude(pk=self.object.pk)
        shown = [columns.AMOUNT, columns.SENT_DATE, columns.DEBIT_STATE, columns.RETURN]
        tables = [Table(_("Other debits of this bill"), shown, others.order_by("-id")[:_SHOWN])]
        if against := disputes().filter(debit__bill=self.object.bill).select_related("file__file"):
            tables.insert(0, Table(_("Unmatched replies"), columns.DISPUTE, against))
        return tables

    def history(self) -> list[Any]:
        return [self.object, *approvals_of(self.object)]

    def progress(self) -> str:
        state = self.object.state
        return state if state in (DebitState.QUEUED, DebitState.BATCHED, DebitState.SENT) else ""


class AddDebit(FormPage):
    permission = Permission.ACH_PREPARE
    title = _("Debit a bill")
    intro = _("The mandate and the bill are checked now, and again when the file is made.")
    form_class = forms.DebitByNumbersForm

    def perform(self, data: dict[str, Any]) -> Debit:
        return debits.request_debit_by_numbers(merchant=None, **data, by=self.actor)


class DebitMandate(ObjectFormPage[Mandate]):
    permission = Permission.ACH_PREPARE
    title, intro = AddDebit.title, AddDebit.intro
    queryset = Mandate.objects.select_related("merchant")
    form_class = forms.DebitForm

    def perform(self, data: dict[str, Any]) -> Debit:
        bill = debits.bill_numbered(data.pop("bill"), merchant=self.object.merchant)
        return debits.request_debit(mandate=self.object, bill=bill, **data, by=self.actor)


class ImportDebits(ImportPage):
    permission = Permission.ACH_PREPARE
    title = _("Import debits")
    importer = importers.DEBITS


class WithdrawDebit(ActionView[Debit]):
    permission = Permission.ACH_PREPARE
    queryset = Debit.objects.all()

    def perform(self) -> None:
        debits.withdraw(debit=self.object, by=self.actor)


class PresentAgain(ObjectFormPage[Debit]):
    permission = Permission.ACH_PREPARE
    title = submit_label = _("Present again")
    queryset = Debit.objects.all()
    form_class = forms.PresentationForm

    def perform(self, data: dict[str, Any]) -> Debit:
        return debits.present_again(debit=self.object, **data, by=self.actor)


class RecordReturn(ObjectFormPage[Debit]):
    permission = Permission.ACH_EXCHANGE
    title = _("Record a return")
    intro = _(
        "For a return that was reported other than by file. If the debit was taken as paid, its "
        "payment comes off the bill."
    )
    queryset = Debit.objects.all()
    form_class = forms.ReturnForm

    def perform(self, data: dict[str, Any]) -> Debit:
        settlement.record_return(debit=self.object, **data, by=self.actor)
        return self.object


class Reinstate(ObjectFormPage[Debit]):
    permission = Permission.ACH_EXCHANGE
    title = _("It was paid after all")
    intro = _("Say how you know that the payer was debited. A checker then undoes the return.")
    submit_label = _("Submit for approval")
    queryset = Debit.objects.all()
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Debit:
        reinstating.propose(debit=self.object, **data, by=self.actor)
        return self.object


class ClearReturn(ObjectFormPage[Debit]):
    permission = Permission.ACH_EXCHANGE
    title = submit_label = _("Allow presenting again")
    intro = _("Say who at the debit bank confirmed that the cause of this return is gone.")
    queryset = Debit.objects.all()
    form_class = ReasonForm

    def perform(self, data: dict[str, Any]) -> Debit:
        debits.clear_return(debit=self.object, **data, by=self.actor)
        return self.object
