from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.audit.workflow import Workflow
from apps.imports.fields import MappingField, PlacementField
from apps.imports.importers import Importer, importer_named, kind_choices
from apps.tenancy.base_models import BankOrMerchantOwned
from apps.tenancy.fields import ProblemsField
from apps.transport.models import StoredFile
from apps.vault.fields import EncryptedJSONField


class JobState(models.TextChoices):
    CHECKING = "checking", _("Being checked")
    READY = "ready", _("Awaiting confirmation")
    REJECTED = "rejected", _("Rejected")
    IMPORTING = "importing", _("Being imported")
    DONE = "done", _("Finished")
    CANCELLED = "cancelled", _("Cancelled")


class Job(BankOrMerchantOwned, Workflow):
    """`problems` are those of the file as a whole. Rows are imported as `actor_id`.

    `mapping` is what a person said of the file, and `placement` how it was then read.
    """

    TRANSITIONS = {
        JobState.CHECKING: {JobState.READY, JobState.REJECTED},
        JobState.READY: {JobState.IMPORTING, JobState.CANCELLED, JobState.CHECKING},
        JobState.REJECTED: {JobState.CHECKING},
        JobState.IMPORTING: {JobState.DONE, JobState.READY},
    }

    kind = models.CharField(_("Kind"), max_length=40, choices=kind_choices)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", db_index=False)
    attachment = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, related_name="+", db_index=False
    )
    actor_id = models.UUIDField()
    state = models.CharField(_("State"), max_length=20, choices=JobState, default=JobState.CHECKING)
    problems = ProblemsField(default=list)
    mapping = MappingField(null=True)
    placement = PlacementField(null=True)

    class Meta:
        verbose_name = _("Import")
        indexes = [models.Index(fields=["bank", "state"], name="job_by_state")]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("imports:job", args=[self.pk])

    @property
    def importer(self) -> Importer:
        return importer_named(self.kind)

    @property
    def is_running(self) -> bool:
        return self.state in (JobState.CHECKING, JobState.IMPORTING)


class RowState(models.TextChoices):
    SOUND = "sound", _("Ready to import")
    FAULTY = "faulty", _("Has problems")
    IMPORTED = "imported", _("Imported")


class Row(BankOrMerchantOwned):
    """`shown` holds the row's values as text, masked where they are personal.

    An imported row has the `fingerprint` of its values, by which it is known if it comes again.
    """

    job = models.ForeignKey(Job, models.CASCADE, related_name="rows", db_index=False)
    line = models.PositiveIntegerField(_("Line"))
    state = models.CharField(_("State"), max_length=20, choices=RowState)
    shown = EncryptedJSONField(default=dict)
    problems = ProblemsField(default=list)
    amount = models.BigIntegerField(null=True)
    fingerprint = models.UUIDField(null=True)
    result_type = models.ForeignKey(
        ContentType, models.PROTECT, null=True, related_name="+", db_index=False
    )
    result_id = models.UUIDField(null=True)
    result = GenericForeignKey("result_type", "result_id")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["job", "line"], name="one_row_a_line")]
        indexes = [
            models.Index(
                fields=["fingerprint"],
                condition=models.Q(fingerprint__isnull=False),
                name="row_by_fingerprint",
            )
        ]

    def __str__(self) -> str:
        return str(self.line)
