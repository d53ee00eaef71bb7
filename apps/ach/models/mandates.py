"""Mandates that merchants hold, and the requests that this bank sends about mandates."""

import re
from functools import cached_property

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import authorisations, codes
from apps.ach.formats.authorisations import Authorisation
from apps.ach.models import batches
from apps.ach.models.batches import Entry
from apps.audit.workflow import Workflow
from apps.taiwan.masking import mask
from apps.tenancy.base_models import BankOrMerchantOwned, MerchantOwned
from apps.tenancy.fields import PhraseField
from apps.tenancy.scope import current_bank_id
from apps.transport.models import StoredFile
from apps.vault.fields import EncryptedTextField
from apps.vault.keys import keyed_hash

_PERSONAL = re.compile(r"[A-Za-z][1289A-Da-d][0-9]{8}|[0-9]{15,16}")


def match_key(of: "Authorisation | Mandate") -> str:
    """The five fields by which the specification tells one mandate from another."""
    five = (of.originator_id, of.transaction_code, of.payer_account, of.payer_id, of.user_number)
    return keyed_hash("mandate", current_bank_id(), *five)[:32]


def user_key(user_number: str) -> str:
    """What a user number is searched by, whatever its case and spacing."""
    return keyed_hash("user-number", current_bank_id(), "".join(user_number.upper().split()))[:32]


def shown(number: str) -> str:
    """A user number, or an originator's, is masked where it may be a person's ID or a card's."""
    return mask(number) if _PERSONAL.fullmatch(number) else number


class Action(models.TextChoices):
    ADD = "A", _("Addition (A)")
    REGISTER = "O", _("Registration of an old mandate (O)")
    AMEND = "M", _("Amendment (M)")
    CANCEL = "D", _("Cancellation (D)")
    BANK_ADD = "H", _("Addition by the debit bank (H)")
    BANK_CANCEL = "E", _("Cancellation by the debit bank (E)")


class Nature(models.TextChoices):
    ACCOUNT = "1", _("1: Bank account (for electricity: invoice prizes may be paid in)")
    CARD = "2", _("2: Credit card")
    VIRTUAL = "3", _("3: Virtual account")
    NO_PRIZES = "4", _("4: Bank account, for electricity: invoice prizes may not be paid in")


class MandateState(models.TextChoices):
    PENDING = "pending", _("Awaiting verification")
    ACTIVE = "active", _("Active mandate")
    REJECTED = "rejected", _("Refused")
    CANCELLED = "cancelled", _("Cancelled")
    WITHDRAWN = "withdrawn", _("Withdrawn")


LIVE = Q(state__in=[MandateState.PENDING.value, MandateState.ACTIVE.value])


class Mandate(MerchantOwned, Workflow):
    """Its terms are those that the debit bank last accepted. `bank_acted_at` marks an H or an E."""

    TRANSITIONS = {
        MandateState.PENDING: {
            MandateState.ACTIVE,
            MandateState.REJECTED,
            MandateState.CANCELLED,
            MandateState.WITHDRAWN,
        },
        MandateState.ACTIVE: {MandateState.CANCELLED},
        MandateState.REJECTED: {MandateState.PENDING, MandateState.WITHDRAWN},
    }

    state = models.CharField(
        _("State"), max_length=20, choices=MandateState, default=MandateState.PENDING
    )
    customer = models.ForeignKey("customers.Customer", models.PROTECT, null=True, related_name="+")
    payer_name = models.CharField(_("Account holder"), max_length=100, blank=True)
    originator_id = models.CharField(_("Originator's number"), max_length=10)
    transaction_code = models.CharField(_("Transaction code"), max_length=3)
    payer_bank = models.CharField(_("Debit bank"), max_length=7)
    payer_account = EncryptedTextField(_("Account to debit"), max_length=16)
    payer_id = EncryptedTextField(_("ID or business number"), max_length=10)
    user_number = EncryptedTextField(_("User number"), max_length=20)
    note = EncryptedTextField(_("Originator's note"), max_length=40, blank=True)
    limit = models.PositiveIntegerField(_("Limit per debit"), null=True)
    end_date = models.DateField(_("End date"), null=True)
    account_nature = models.CharField(_("Account nature"), max_length=1, choices=Nature, blank=True)
    paper = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    was_on_file = models.BooleanField(default=False)
    bank_acted_at = models.DateTimeField(null=True)
    erased_at = models.DateTimeField(null=True)
    match_key = models.CharField(max_length=32)
    user_key = models.CharField(max_length=32)
    id_key = models.CharField(max_length=64)

    class Meta:
        verbose_name = _("Mandate")
        indexes = [
            models.Index(fields=["bank", "state", "id"], name="mandate_by_state"),
            models.Index(fields=["user_key"], name="mandate_by_user_number"),
            models.Index(fields=["id_key"], name="mandate_by_payer"),
            models.Index(
                fields=["bank", "bank_acted_at"],
                condition=Q(bank_acted_at__isnull=False),
                name="mandate_by_bank_action",
            ),
        ]
        constraints = [
            models.UniqueConstraint(fields=["match_key"], condition=LIVE, name="one_live_mandate"),
            models.CheckConstraint(condition=Q(limit__gt=0), name="no_limit_is_null"),
        ]

    def __str__(self) -> str:
        return f"{self.shown_user_number} {self.payer_name}".strip()

    def get_absolute_url(self) -> str:
        return reverse("ach:mandate", args=[self.pk])

    @property
    def shown_user_number(self) -> str:
        return shown(self.user_number)

    @property
    def has_ended(self) -> bool:
        return bool(self.end_date and self.end_date < timezone.localdate())


class HoldsRecord(models.Model):
    """One record of an ACHP02, kept as its 220 characters."""

    action = models.CharField(_("Asks for"), max_length=1, choices=Action)
    line = EncryptedTextField(max_length=220)
    match_key = models.CharField(max_length=32, db_index=True)
    reply_code = models.CharField(_("Reply"), max_length=1, blank=True)
    erased_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.shown_user_number} ({self.action})"

    @cached_property
    def record(self) -> Authorisation:
        return authorisations.read_record(self.line.encode())

    @property
    def payer_id(self) -> str:
        return self.record.payer_id

    @property
    def shown_originator(self) -> str:
        return shown(self.record.originator_id)

    @property
    def payer_account(self) -> str:
        return self.record.payer_account

    @property
    def shown_user_number(self) -> str:
        return shown(self.record.user_number)

    @property
    def reply(self) -> codes.Code | None:
        return codes.explain(self.reply_code) if self.reply_code else None


class RequestState(models.TextChoices):
    HELD = "held", _("Awaiting the signed form")
    QUEUED = batches.QUEUED, _("Awaiting a batch")
    BATCHED = batches.BATCHED, _("Awaiting approval")
    SENT = batches.SENT, _("Awaiting reply")
    ACCEPTED = "accepted", _("Granted")
    REJECTED = "rejected", _("Refused")
    RESUBMITTED = "resubmitted", _("Resubmitted")
    WITHDRAWN = "withdrawn", _("Withdrawn")


UNSENT = [RequestState.HELD.value, RequestState.QUEUED.value, RequestState.BATCHED.value]
UNDER_WAY = Q(state__in=[*UNSENT, RequestState.SENT.value])


class Request(BankOrMerchantOwned, HoldsRecord, Entry):
    """A record for our ACHP02. An H or an E is about an account here, and has no mandate.

    `reason` says why it was refused, if that was not by a reply.
    """

    TRANSITIONS = {
        RequestState.HELD: {RequestState.QUEUED, RequestState.WITHDRAWN},
        RequestState.QUEUED: {RequestState.BATCHED, RequestState.WITHDRAWN},
        RequestState.BATCHED: {
            RequestState.SENT,
            RequestState.QUEUED,
            RequestState.REJECTED,
            RequestState.WITHDRAWN,
        },
        RequestState.SENT: {
            RequestState.ACCEPTED,
            RequestState.REJECTED,
            RequestState.QUEUED,
            RequestState.WITHDRAWN,
        },
        RequestState.REJECTED: {RequestState.RESUBMITTED, RequestState.WITHDRAWN},
    }

    state = models.CharField(
        _("State"), max_length=20, choices=RequestState, default=RequestState.QUEUED
    )
    mandate = models.ForeignKey(Mandate, models.PROTECT, null=True, related_name="requests")
    made_date = models.DateField(_("Date made"))
    presenting_bank = models.CharField(max_length=7)
    sequence = models.PositiveIntegerField(_("Sequence number"), null=True)
    reason = PhraseField(_("Reason"), null=True)

    class Meta:
        verbose_name = _("Mandate request")
        indexes = [models.Index(fields=["bank", "state", "id"], name="ach_request_by_state")]
        constraints = [
            models.UniqueConstraint(
                fields=["bank", "made_date", "sequence"], name="record_key_used_once"
            ),
            models.UniqueConstraint(
                fields=["mandate", "action"], condition=UNDER_WAY, name="asked_once_at_a_time"
            ),
        ]

    def __str__(self) -> str:
        return HoldsRecord.__str__(self)

    def get_absolute_url(self) -> str:
        return reverse("ach:request", args=[self.pk])
