"""Other banks' debits to this bank's depositors."""

from django.utils.translation import gettext_lazy as _

from apps.ach.filters import InwardDebitFilters
from apps.ach.models import InwardDebit
from apps.ach.views import columns
from apps.audit.views import RevealView
from apps.pages import cells
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.tenancy.roles import Permission

_KIND = Column(_("Kind"), "get_transfer_kind_display")
_USER_NUMBER = Column(_("User number"), "shown_user_number", cells.code)
_PRESENTING_BANK = Column(_("Presenting bank"), "originator_bank", cells.code)
_NOT_APPLIED = _("The portal only lists these. Core banking debits the account, or returns them.")


class InwardDebitList(ListPage[InwardDebit]):
    permission = Permission.ACH_EXCHANGE_VIEW
    title = _("Inward debits")
    intro = _NOT_APPLIED
    empty = _("Other banks' debits to accounts here appear when a file brings them.")
    queryset = InwardDebit.objects.all()
    filters = InwardDebitFilters
    columns = [
        columns.AMOUNT,
        _KIND,
        Column(_("Account to debit"), "payer_account", cells.masked),
        _USER_NUMBER,
        _PRESENTING_BANK,
        columns.CODE,
        columns.RECEIVED_DATE,
    ]


class InwardDebitDetail(DetailPage[InwardDebit]):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = InwardDebit.objects.select_related("file__file")
    list_url_name = "ach:inward-debits"
    facts = [
        _KIND,
        *columns.personal("ach:reveal-inward-debit"),
        columns.DEBIT_BANK,
        _USER_NUMBER,
        Column(_("Originator's number"), "shown_originator", cells.code),
        _PRESENTING_BANK,
        columns.CODE,
        columns.RECEIVED_DATE,
        Column(_("Sequence number"), "sequence"),
        Column(_("File"), "file", cells.link),
    ]

    def notices(self) -> list[Notice]:
        caution = [Notice("warn", self.object.caution)] if self.object.caution else []
        return [*caution, Notice("busy", _NOT_APPLIED)]


class RevealInwardDebit(RevealView):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = InwardDebit.objects.all()
    fields = ("payer_id", "payer_account")
