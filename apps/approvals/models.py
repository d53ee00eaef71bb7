from typing import NamedTuple

from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Func, Q
from django.db.models.lookups import IsNull
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.models import HasSubject
from apps.audit.workflow import Workflow
from apps.taiwan.language import Phrase
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import PhraseField
from apps.vault.fields import EncryptedJSONField, EncryptedTextField


class ApprovalState(models.TextChoices):
    PENDING = "pending", _("Awaiting approval")
    APPROVED = "approved", _("Approved")
    SENT_BACK = "sent_back", _("Sent back")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Approval(BankOwned, HasSubject, Workflow):
    """One request for a checker's decision. Work that is submitted again gets a new one."""

    TRANSITIONS = {
        ApprovalState.PENDING: {
            ApprovalState.APPROVED,
            ApprovalState.SENT_BACK,
            ApprovalState.WITHDRAWN,
        }
    }

    state = models.CharField(
        _("State"), max_length=20, choices=ApprovalState, default=ApprovalState.PENDING
    )
    maker_ids = ArrayField(models.UUIDField())
    maker_name = models.CharField(_("Maker"), max_length=200, blank=True)
    checker_id = models.UUIDField(null=True)
    checker_name = models.CharField(_("Checker"), max_length=200, blank=True)
    reason = EncryptedTextField(_("Reason"), blank=True)
    decided_at = models.DateTimeField(_("Decided"), null=True)

    class Meta:
        verbose_name = _("Approval")
        indexes = [models.Index(fields=["bank", "state", "id"], name="approval_by_state")]
        constraints = [
            models.UniqueConstraint(
                fields=["subject_id"], condition=Q(state="pending"), name="one_pending_approval"
            ),
            models.CheckConstraint(
                condition=IsNull(
                    Func(
                        "maker_ids",
                        "checker_id",
                        function="array_position",
                        output_field=models.IntegerField(),
                    ),
                    True,
                ),
                name="checker_is_not_a_maker",
            ),
        ]

    def __str__(self) -> str:
        return str(self.subject)

    def get_absolute_url(self) -> str:
        """A checker decides on the subject's own page, with everything in view."""
        url: str = self.subject.get_absolute_url()  # type: ignore[union-attr]
        return url


class ChangeState(models.TextChoices):
    PENDING = "pending", _("Awaiting approval")
    APPROVED = "approved", _("Approved")
    IMMEDIATE = "immediate", _("Made at once")
    SENT_BACK = "sent_back", _("Sent back")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    STALE = "stale", _("Out of date")


class Line(NamedTuple):
    """One thing that a change alters, as its approver reads it."""

    label: Phrase
    before: Phrase
    after: Phrase


class Change(BankOwned, Workflow):
    """A use of an operation that declares `second_admin`, whether it had to wait or not."""

    TRANSITIONS = {
        ChangeState.PENDING: set(ChangeState) - {ChangeState.PENDING, ChangeState.IMMEDIATE}
    }

    state = models.CharField(
        _("State"), max_length=20, choices=ChangeState, default=ChangeState.PENDING
    )
    operation = models.CharField(max_length=100)
    title = PhraseField()
    # The subject and the input. They may hold credentials, so they are kept only while it waits.
    request = EncryptedJSONField(null=True)
    shown = EncryptedJSONField()
    # What it alters or has made, and how often that had been changed when this was asked for.
    record_type = models.ForeignKey(ContentType, models.PROTECT, null=True, related_name="+")
    record_id = models.UUIDField(null=True, db_index=True)
    record = GenericForeignKey("record_type", "record_id")
    revision = models.PositiveIntegerField(default=0)
    asker_id = models.UUIDField(null=True)
    asker_name = models.CharField(_("Asked by"), max_length=200)
    decider_id = models.UUIDField(null=True)
    decider_name = models.CharField(_("Decided by"), max_length=200, blank=True)
    decided_at = models.DateTimeField(_("Decided"), null=True)
    reason = PhraseField(_("Reason"), null=True)
    secret = EncryptedTextField(null=True)  # Until the asker has seen it.
    untold = ArrayField(models.EmailField(), default=list)  # Who is still to get a mail about it.

    class Meta:
        verbose_name = _("Change of settings")
        indexes = [models.Index(fields=["bank", "state", "id"], name="change_by_state")]
        constraints = [
            models.CheckConstraint(
                condition=~Q(state="approved")
                | Q(decider_id__isnull=False) & ~Q(decider_id=models.F("asker_id")),
                name="approver_is_not_the_asker",
            )
        ]

    def __str__(self) -> str:
        return str(self.title)

    def get_absolute_url(self) -> str:
        return reverse("approvals:change", args=[self.pk])

    @property
    def lines(self) -> list[Line]:
        return [Line(*map(Phrase.from_json, line)) for line in self.shown]
