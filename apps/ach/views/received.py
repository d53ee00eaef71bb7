"""The seal-verification queue, and the queue of replies that matched nothing."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.ach.filters import UnmatchedReplyFilters, VerificationFilters
from apps.ach.formats import authorisations, codes
from apps.ach.models import Action as Asks
from apps.ach.models import (
    BatchKind,
    Mismatch,
    UnmatchedReply,
    UnmatchedState,
    Verification,
    VerificationState,
)
from apps.ach.operations.exchange import ANSWER
from apps.ach.operations.mandates import ORIGINATE
from apps.ach.views import columns
from apps.ach.views.batches import gathering
from apps.audit.views import RevealView
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.lists import ListPage
from apps.pages.operations import OperationPage, button, buttons_on
from apps.tenancy.roles import Permission

_SHOWN = 12
_FILE = Column(_("File"), "file", cells.link)
_UNMATCHED_STATE = Column(
    _("State"), "state", cells.badge(UnmatchedState, bad=[UnmatchedState.OPEN])
)
_UNMATCHED = [
    Column(_("Reason"), "get_mismatch_display"),
    Column(_("Reply"), "code", columns.REPLY.show),
    _FILE,
    Column(_("Line"), "line_number"),
]
_ASK_FOR_ANOTHER = _("Nothing was changed. Ask the other bank, and have it send a corrected file.")
_ABOUT_A_DEBIT = _(
    "Nothing more is presented for this debit's bill. Ask the debit bank what happened. If what is "
    "recorded is wrong, correct it on the debit's page. If it is right, take this off the queue."
)
_ADVICE: dict[str, Any] = {
    Mismatch.REJECTED: _(
        "No batch that went before it can be settled. Get the file again, or record its returns "
        "and take this off the queue."
    ),
    Mismatch.WITHDRAWN: _(
        "The payer may have been debited already. Ask the clearing house. If the file did arrive, "
        "withdraw the debit, and match core banking's credit to its bill. Then take this off the "
        "queue."
    ),
}


class VerificationList(ListPage[Verification]):
    permission = Permission.ACH_EXCHANGE_VIEW
    title = _("Seal verifications")
    empty = _("Other banks' requests appear here when a file brings them.")
    queryset = Verification.objects.all()
    filters = VerificationFilters
    columns = columns.VERIFICATION

    def actions(self) -> list[Action]:
        return [
            button(ORIGINATE),
            *gathering(BatchKind.REPLIES),
        ]


class VerificationDetail(DetailPage[Verification]):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = Verification.objects.select_related("file__file", "mandate", "batch")
    list_url_name = "ach:verifications"
    status = columns.VERIFICATION_STATE
    facts = [
        columns.ACTION,
        *columns.personal("ach:reveal-verification"),
        *columns.RECORD,
        _FILE,
        columns.REPLY,
        Column(_("Account nature"), "account_nature"),
        columns.OF_MANDATE,
        columns.BATCH,
    ]

    def actions(self) -> list[Action]:
        verification, actions = self.object, buttons_on(self.object)
        waiting = Verification.objects.filter(state=VerificationState.OPEN).order_by("id")
        later, earlier = (
            waiting.filter(id__gt=verification.pk),
            waiting.filter(id__lt=verification.pk),
        )
        if following := later.first() or earlier.first():
            url = following.get_absolute_url()
            actions.insert(
                0, Action(_("Next to verify"), url, primary=bool(verification.reply_code))
            )
        return actions

    def notices(self) -> list[Notice]:
        return [Notice("warn", self.object.caution)] if self.object.caution else []

    def tables(self) -> list[Table]:
        alike = Verification.objects.filter(match_key=self.object.match_key)
        rows = alike.exclude(pk=self.object.pk).order_by("-id")[:_SHOWN]
        shown = [columns.USER_NUMBER, columns.ACTION, columns.RECEIVED_DATE, columns.REPLY]
        return [Table(_("With the same five matching fields"), shown, rows)]


class RevealVerification(RevealView):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = Verification.objects.all()
    fields = ("payer_id", "payer_account")


class Answer(OperationPage):
    operation = ANSWER

    def initial(self) -> dict[str, Any]:
        return {"code": self.object.reply_code, "account_nature": self.object.account_nature}

    def get_form(self, **submitted: Any) -> Any:
        form, record = super().get_form(**submitted), self.object.record
        natures = authorisations.natures_for(record.action, record.transaction_code, codes.ACCEPTED)
        if not (natures and record.action == Asks.REGISTER):
            del form.fields["account_nature"]
        if record.action != Asks.BANK_ADD:
            del form.fields["merchant"]
        return form


class UnmatchedList(ListPage[UnmatchedReply]):
    permission = Permission.ACH_EXCHANGE_VIEW
    title = _("Unmatched replies")
    empty = _("A reply or a return that fits nothing we sent waits here, and changes nothing.")
    queryset = UnmatchedReply.objects.select_related("file__file").defer("file__problems")
    filters = UnmatchedReplyFilters
    columns = [Column(_("Record key"), str, cells.code, opens=True), *_UNMATCHED, _UNMATCHED_STATE]


class UnmatchedDetail(DetailPage[UnmatchedReply]):
    permission = Permission.ACH_EXCHANGE_VIEW
    queryset = UnmatchedReply.objects.select_related("file__file", "request", "debit__mandate")
    list_url_name = "ach:unmatched-replies"
    status = _UNMATCHED_STATE
    facts = [
        *_UNMATCHED,
        Column(_("Mandate request"), "request", cells.link),
        Column(_("ACH debit"), "debit", cells.link),
        columns.CREATED,
    ]

    def notices(self) -> list[Notice]:
        reply = self.object
        usual = _ABOUT_A_DEBIT if reply.debit_id else _ASK_FOR_ANOTHER
        is_open = reply.state == UnmatchedState.OPEN
        return [Notice("warn", _ADVICE.get(reply.mismatch, usual))] if is_open else []
