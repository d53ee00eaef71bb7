from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach import importers
from apps.ach.filters import DebitFilters
from apps.ach.models import BatchKind, Debit, DebitState, MandateState
from apps.ach.models.batches import BATCHED, QUEUED
from apps.ach.operations.debits import DEBIT_BY_NUMBERS
from apps.ach.selectors.debits import CAUTIONS, cautioned_debits
from apps.ach.selectors.returns import (
    DISPUTED,
    barring_returns,
    disputes,
    explain_bar,
    waits_for_a_dispute,
)
from apps.ach.selectors.timetable import timetable
from apps.ach.views import columns
from apps.ach.views.batches import gathering
from apps.approvals.selectors import approvals_of
from apps.collection.models import AccountState
from apps.imports.views import ImportPage
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import button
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
            button(DEBIT_BY_NUMBERS),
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


class ImportDebits(ImportPage):
    title = _("Import debits")
    importer = importers.DEBITS
