"""Records from other banks that wait for staff, or for core banking."""

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import codes
from apps.ach.models import batches
from apps.ach.models.batches import Entry
from apps.ach.models.debits import Debit
from apps.ach.models.mandates import HoldsRecord, Mandate, Request, shown
from apps.audit.workflow import Workflow
from apps.pages import cells
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField
from apps.transport.models import IncomingFile
from apps.vault.fields import EncryptedTextField


class VerificationState(models.TextChoices):
    OPEN = "open", _("To be verified")
    QUEUED = batches.QUEUED, _("Awaiting a batch")
    BATCHED = batches.BATCHED, _("Awaiting approval")
    SENT = batches.SENT, _("Replied")


class Verification(BankOwned, HoldsRecord, Entry):
    """A record of another bank's ACHP02. An H or an E has the `mandate` that it acted on."""

    TRANSITIONS = {
        VerificationState.OPEN: {VerificationState.QUEUED},
        VerificationState.QUEUED: {VerificationState.QUEUED, VerificationState.BATCHED},
        VerificationState.BATCHED: {VerificationState.QUEUED, VerificationState.SENT},
        VerificationState.SENT: {VerificationState.QUEUED},
    }

    state = models.CharField(
        _("State"), max_length=20, choices=VerificationState, default=VerificationState.OPEN
    )
    file = models.ForeignKey(IncomingFile, models.PROTECT, related_name="+")
    received_date = models.DateField(_("Exchange date"))
    record_key = models.CharField(max_length=32)
    user_key = models.CharField(max_length=32, db_index=True)
    id_key = models.CharField(max_length=64, db_index=True)
    account_nature = models.CharField(_("Account nature"), max_length=1, blank=True)
    mandate = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="+")
    caution = PhraseField(null=True)

    class Meta:
        verbose_name = _("Seal verification")
        indexes = [models.Index(fields=["bank", "state", "id"], name="verification_by_state")]
        constraints = [
            models.UniqueConstraint(
                fields=["bank", "received_date", "record_key"], name="verified_once"
            )
        ]

    def __str__(self) -> str:
        return HoldsRecord.__str__(self)

    def get_absolute_url(self) -> str:
        return reverse("ach:verification", args=[self.pk])


class TransferKind(models.TextChoices):
    COLLECT = "SD", _("Debit (SD)")
    PAY = "SC", _("Credit (SC)")


class InwardDebit(BankOwned):
    """Another bank's debit to an account here. It is only listed: core banking applies it."""

    file = models.ForeignKey(IncomingFile, models.PROTECT, related_name="+")
    received_date = models.DateField(_("Exchange date"))
    record_key = models.CharField(max_length=32)
    transfer_kind = models.CharField(_("Kind"), max_length=2, choices=TransferKind)
    transaction_code = models.CharField(_("Transaction code"), max_length=3)
    sequence = models.PositiveIntegerField(_("Sequence number"))
    originator_bank = models.CharField(_("Presenting bank"), max_length=7)
    originator_id = EncryptedTextField(_("Originator's number"), max_length=10)
    payer_bank = models.CharField(_("Debit bank"), max_length=7)
    payer_account = EncryptedTextField(_("Account to debit"), max_length=16)
    payer_id = EncryptedTextField(_("ID or business number"), max_length=10)
    user_number = EncryptedTextField(_("User number"), max_length=20, blank=True)
    amount = models.BigIntegerField(_("Amount"))
    caution = PhraseField(null=True)
    erased_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("Inward debit")
        constraints = [
            models.UniqueConstraint(
                fields=["bank", "received_date", "record_key"], name="inward_debit_once"
            )
        ]

    def __str__(self) -> str:
        return f"{cells.money(self.amount).text} · {self.shown_user_number}"

    def get_absolute_url(self) -> str:
        return reverse("ach:inward-debit", args=[self.pk])

    @property
    def shown_originator(self) -> str:
        return shown(self.originator_id)

    @property
    def shown_user_number(self) -> str:
        return shown(self.user_number)


class Mismatch(models.TextChoices):
    UNKNOWN = "unknown", _("Nothing was sent with this key")
    DIFFERS = "differs", _("It differs from what was sent with this key")
    CONTRADICTS = "contradicts", _("It contradicts an earlier outcome")
    UNCLEAR = "unclear", _("It has no return code")
    MISDATED = "misdated", _("It fits a debit in all but the date")
    FOREIGN = "foreign", _("It returns another originator's debit")
    LEFT_OUT = "left_out", _("The file leaves out a return that staff recorded")
    WITHDRAWN = "withdrawn", _("It answers a file that was withdrawn as not sent")
    REJECTED = "rejected", _("The file was rejected, and may hold returns")
    UNREADABLE = "unreadable", _("Another bank's debit could not be read")


class UnmatchedState(models.TextChoices):
    OPEN = "open", _("To be looked into")
    CLOSED = "closed", _("Looked into")


class UnmatchedReply(BankOwned, Workflow):
    """A reply, a return or a whole file that changed nothing, and the `request` or `debit` meant.

    While it is open, its debit is disputed: nothing more is presented for that bill.
    """

    TRANSITIONS = {UnmatchedState.OPEN: {UnmatchedState.CLOSED}}

    state = models.CharField(
        _("State"), max_length=20, choices=UnmatchedState, default=UnmatchedState.OPEN
    )
    mismatch = models.CharField(_("Reason"), max_length=20, choices=Mismatch)
    file = models.ForeignKey(IncomingFile, models.PROTECT, related_name="+")
    line_number = models.PositiveIntegerField(_("Line"))
    identity = models.CharField(max_length=64)
    is_return = models.BooleanField()
    key_date = models.DateField(_("Date in its key"), null=True)
    sequence = models.PositiveIntegerField(_("Sequence number"), null=True)
    code = models.CharField(_("Reply"), max_length=2, blank=True)
    request = models.ForeignKey(Request, models.PROTECT, null=True, related_name="+")
    debit = models.ForeignKey(Debit, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("Unmatched reply")
        indexes = [models.Index(fields=["bank", "state", "id"], name="unmatched_by_state")]
        constraints = [models.UniqueConstraint(fields=["bank", "identity"], name="queued_once")]

    def __str__(self) -> str:
        return f"{self.key_date} #{self.sequence}" if self.key_date else str(self.file)

    def get_absolute_url(self) -> str:
        return reverse("ach:unmatched-reply", args=[self.pk])

    @property
    def reply(self) -> codes.Code | None:
        return codes.explain(self.code) if self.code else None
