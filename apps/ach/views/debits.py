from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import forms, importers
from apps.ach.filters import DebitFilters
from apps.ach.models import BatchKind, Debit, DebitState, Mandate
from apps.ach.selectors.debits import debits_to_follow_up
from apps.ach.services import debits, settlement
from apps.ach.views import columns
from apps.ach.views.batches import gathering
from apps.collection.models import AccountState
from apps.imports.views import ImportPage
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.editing import ActionView, FormPage, ObjectFormPage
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
        return columns.DEBIT if self.actor.merchant_id else [*columns.DEBIT, columns.MERCHANT]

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
    status = columns.DEBIT_STATE
    facts = [
        columns.OF_MANDATE,
        columns.BILL,
        columns.BILLED,
        Column(_("Payment for"), "bill.description"),
        Column(_("Not before"), "earliest_date"),
        columns.BATCH,
        columns.SENT_DATE,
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
        if debit.state == DebitState.SENT:
            return [Action(_("Record a return"), reverse("ach:record-return", args=args))]
        if debits_to_follow_up().filter(pk=debit.pk).exists():
            url = reverse("ach:present-again", args=args)
            return [Action(_("Present again"), url, primary=True)]
        return []

    def notices(self) -> list[Notice]:
        debit = self.object
        if debit.state == DebitState.RETURNED:
            return [columns.advice(debit.return_code)]
        if debit.state == DebitState.SETTLED and debit.bill.state == AccountState.OVERPAID:
            return [Notice("warn", _("The bill was also paid another way, and is now overpaid."))]
        return [Notice("warn", debit.reason)] if debit.reason else []

    def tables(self) -> list[Table]:
        others = Debit.objects.filter(bill=self.object.bill).exclude(pk=self.object.pk)
        shown = [columns.AMOUNT, columns.SENT_DATE, columns.DEBIT_STATE, columns.RETURN]
        return [Table(_("Other debits of this bill"), shown, others.order_by("-id")[:_SHOWN])]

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
    intro = _("For a return that the clearing house reported other than by file.")
    queryset = Debit.objects.all()
    form_class = forms.ReturnForm

    def perform(self, data: dict[str, Any]) -> Debit:
        settlement.record_return(debit=self.object, **data, by=self.actor)
        return self.object
