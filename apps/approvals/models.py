from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Func, Q
from django.db.models.lookups import IsNull
from django.utils.translation import gettext_lazy as _

from apps.audit.models import HasSubject
from apps.audit.workflow import Workflow
from apps.tenancy.base_models import BankOwned
from apps.vault.fields import EncryptedTextField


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
