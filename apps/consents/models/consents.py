from datetime import date, timedelta

from django.contrib.contenttypes.fields import GenericRelation
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.approvals.models import Approval
from apps.audit.workflow import Workflow
from apps.consents.formats import codes
from apps.consents.formats.terms import LONGEST_DAYS, VERSION, Terms
from apps.customers.models import Customer
from apps.tenancy.base_models import BankOwned
from apps.tenancy.fields import ProblemsField
from apps.transport.models import StoredFile
from apps.vault.fields import EncryptedTextField

EXPIRING_WITHIN = timedelta(days=30)


class Kind(models.TextChoices):
    PAPER = "paper", pgettext_lazy("consent", "Paper")
    ELECTRONIC = "electronic", pgettext_lazy("consent", "Electronic")


class BusinessType(models.TextChoices):
    LENDING = "L", _("Lending")
    CREDIT_CARD = "C", _("Credit card")


class Purpose(models.TextChoices):
    INCOME = "A", _("A: latest yearly income")
    PROPERTY = "B", _("B: property")
    INSURANCE = "C", _("C: labour insurance")


class State(models.TextChoices):
    AWAITING_SCAN = "awaiting_scan", _("Awaiting its scan")
    AWAITING_SIGNATURE = "awaiting_signature", _("Awaiting a signature")
    PENDING = "pending", _("Awaiting approval")
    SENT_BACK = "sent_back", _("Sent back")
    QUEUED = "queued", _("Waiting to be sent")
    SENT = "sent", _("Awaiting JCIC's reply")
    MANUAL_REVIEW = "manual_review", _("In manual review")
    RETRYING = "retrying", _("To be sent again")
    ATTENTION = "attention", _("Needs a decision")
    ACCEPTED = "accepted", _("Accepted by JCIC")
    REJECTED = "rejected", _("Rejected by JCIC")
    CANCELLED = "cancelled", _("Cancelled")


class Validity(models.TextChoices):
    NOT_YET = "not_yet", pgettext_lazy("consent", "Not yet in force")
    IN_FORCE = "in_force", pgettext_lazy("consent", "In force")
    EXPIRING = "expiring", pgettext_lazy("consent", "Expiring")
    EXPIRED = "expired", pgettext_lazy("consent", "Expired")
    WITHDRAWN = "withdrawn", pgettext_lazy("consent", "Withdrawn")


_ANSWERED = {State.MANUAL_REVIEW, State.RETRYING, State.ATTENTION, State.ACCEPTED, State.REJECTED}
VOID = (State.REJECTED, State.CANCELLED)
WITH_JCIC = (State.SENT, State.MANUAL_REVIEW)


def _stored_file() -> models.ForeignKey[StoredFile | None, StoredFile | None]:
    return models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")


class Consent(BankOwned, Workflow):
    """Its terms and its document never change. A correction is a new consent that `replaces` it.

    `original` is the file as it was handed in, and `document` the image or envelope that is sent.
    `state` follows the delivery. Whether the consent holds today is its `validity`.
    """

    TRANSITIONS = {
        State.AWAITING_SCAN: {State.PENDING, State.CANCELLED},
        State.AWAITING_SIGNATURE: {State.PENDING, State.QUEUED, State.CANCELLED},
        State.PENDING: {State.QUEUED, State.SENT_BACK, State.CANCELLED},
        State.SENT_BACK: {State.PENDING, State.CANCELLED},
        State.QUEUED: {State.SENT, State.CANCELLED, *_ANSWERED},
        State.SENT: {State.QUEUED, *_ANSWERED},
        State.MANUAL_REVIEW: {State.QUEUED, *_ANSWERED} - {State.MANUAL_REVIEW},
        State.RETRYING: {State.QUEUED, State.CANCELLED, *_ANSWERED},
        State.ATTENTION: {State.QUEUED, State.CANCELLED, *_ANSWERED},
        # Only when JCIC itself says otherwise afterwards.
        State.ACCEPTED: {State.REJECTED, State.MANUAL_REVIEW, State.ATTENTION},
        State.REJECTED: {State.ACCEPTED},
    }

    customer = models.ForeignKey(
        Customer, models.PROTECT, null=True, related_name="consents", verbose_name=_("Customer")
    )
    name = EncryptedTextField(_("Customer name"), max_length=60)
    kind = models.CharField(_("Kind"), max_length=10, choices=Kind)
    business_type = models.CharField(_("Business"), max_length=1, choices=BusinessType)
    purposes = ArrayField(models.CharField(max_length=1, choices=Purpose))
    start_date = models.DateField(_("First day"))
    end_date = models.DateField(_("Last day"))
    branch_code = models.CharField(_("Institution code"), max_length=7)
    version = models.CharField(max_length=5, default=VERSION)
    serial = models.CharField(max_length=30, blank=True)
    reference = models.CharField(_("Case number"), max_length=40, blank=True)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="correction")
    approvals = GenericRelation(Approval, "subject_id", "subject_type")

    original = _stored_file()
    document = _stored_file()
    document_sha256 = models.CharField(max_length=64, blank=True)
    turn = models.PositiveSmallIntegerField(default=0)  # Given by hand: degrees clockwise.
    warnings = ProblemsField(default=list)
    ocr_doubts = ProblemsField(null=True)
    boxes_agree = models.BooleanField(default=False)
    agreement = EncryptedTextField(blank=True)
    link_digest = models.CharField(max_length=64, blank=True)
    link_expires_at = models.DateTimeField(null=True)

    state = models.CharField(_("State"), max_length=20, choices=State)
    code = models.CharField(_("JCIC's code"), max_length=4, blank=True)
    waiting_since_at = models.DateTimeField(null=True)
    alerted_at = models.DateTimeField(null=True)
    retry_at = models.DateTimeField(null=True)
    needs_maker = models.BooleanField(default=False)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("Consent")
        indexes = [
            models.Index(fields=["bank", "id"], name="consent_by_age"),
            models.Index(fields=["bank", "state", "id"], name="consent_by_state"),
            models.Index(fields=["bank", "end_date"], name="consent_by_end"),
            models.Index(fields=["bank", "reference"], name="consent_by_reference"),
            models.Index(fields=["bank", "serial"], name="consent_by_serial"),
            models.Index(fields=["bank", "document_sha256"], name="consent_by_document"),
            models.Index(
                fields=["bank", "id"], condition=Q(needs_maker=True), name="consent_to_do"
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(end_date__gte=F("start_date"))
                & Q(end_date__lte=F("start_date") + timedelta(days=LONGEST_DAYS)),
                name="consent_period",
            ),
            models.CheckConstraint(
                condition=Q(document__isnull=False)
                | Q(state__in=["awaiting_scan", "awaiting_signature", "cancelled"]),
                name="consent_has_document",
            ),
            models.UniqueConstraint(
                fields=["bank", "serial"],
                condition=~Q(serial="") & ~Q(state__in=["rejected", "cancelled"]),
                name="consent_serial",
            ),
            models.UniqueConstraint(
                fields=["link_digest"], condition=~Q(link_digest=""), name="consent_link"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.name or gettext('Erased')} · {self.get_business_type_display()}"

    def get_absolute_url(self) -> str:
        return reverse("consents:consent", args=[self.pk])

    @property
    def id_number(self) -> str:
        return self.customer.id_number if self.customer else ""

    @property
    def terms(self) -> Terms:
        return Terms(
            subject_id=self.id_number,
            business_type=self.business_type,
            purposes=tuple(self.purposes),
            start_date=self.start_date,
            end_date=self.end_date,
            branch_code=self.branch_code,
            version=self.version,
            name=self.name,
            serial=self.serial,
        )

    @property
    def explanation(self) -> codes.Code | None:
        return codes.explain(self.code) if self.code else None

    @property
    def sent_back_reason(self) -> str | None:
        if self.state != State.SENT_BACK:
            return None
        return max(self.approvals.all(), key=lambda approval: approval.pk).reason

    @property
    def validity(self) -> Validity | None:
        """None for one that was rejected or replaced, and so will never hold."""
        if self.withdrawn_at:
            return Validity.WITHDRAWN
        if self.state in VOID:
            return None
        today = timezone.localdate()
        if today < self.start_date:
            return Validity.NOT_YET
        if self.end_date < today:
            return Validity.EXPIRED
        return Validity.EXPIRING if self.end_date < today + EXPIRING_WITHIN else Validity.IN_FORCE

    @property
    def is_live(self) -> bool:
        """Neither withdrawn nor erased."""
        return self.customer_id is not None and not self.withdrawn_at

    @property
    def allows_queries(self) -> bool:
        holds = self.validity in (Validity.IN_FORCE, Validity.EXPIRING)
        return holds and self.state == State.ACCEPTED and not self.needs_maker

    @staticmethod
    def having(validity: str, today: date) -> Q:
        """`validity`, as a condition on rows."""
        if validity == Validity.WITHDRAWN:
            return Q(withdrawn_at__isnull=False)
        begun, soon = Q(start_date__lte=today), today + EXPIRING_WITHIN
        by_dates: dict[str, Q] = {
            Validity.NOT_YET: ~begun,
            Validity.IN_FORCE: begun & Q(end_date__gte=soon),
            Validity.EXPIRING: begun & Q(end_date__gte=today, end_date__lt=soon),
            Validity.EXPIRED: Q(end_date__lt=today),
        }
        return by_dates[validity] & Q(withdrawn_at=None) & ~Q(state__in=VOID)
