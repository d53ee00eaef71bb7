"""What went to JCIC, and what came back."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.consents.formats import codes, names
from apps.consents.models.consents import Consent
from apps.tenancy.base_models import BankOwned
from apps.transport.models import StoredFile
from apps.vault.fields import EncryptedTextField


class Package(BankOwned):
    """One file. The row outlives the file's content, so that its name is never given again."""

    consent = models.ForeignKey(Consent, models.PROTECT, related_name="packages")
    # Compared byte by byte, so that the day's highest serial is found in any locale.
    stem = models.CharField(max_length=13, db_collation="C")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = _("Package")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["bank", "stem"], name="package_name")]

    def __str__(self) -> str:
        return self.stem + names.PACKAGE_SUFFIX


class Effect(models.TextChoices):
    APPLIED = "applied", _("Applied")
    REPEATED = "repeated", _("Ignored: said before")
    LATE = "late", _("Ignored: overtaken")
    DOUBTFUL = "doubtful", _("Ignored: may be another sender's")
    CONTRADICTS = "contradicts", _("Contradicts the final state")


class Reply(BankOwned):
    """Every reply is kept, with what it did."""

    package = models.ForeignKey(Package, models.PROTECT, related_name="replies")
    file = models.OneToOneField(StoredFile, models.PROTECT, related_name="+")
    code = models.CharField(_("JCIC's code"), max_length=4)
    message = EncryptedTextField(_("JCIC's words"), blank=True)
    issued_at = models.DateTimeField(null=True)
    effect = models.CharField(_("Result"), max_length=20, choices=Effect)

    class Meta:
        verbose_name = _("JCIC reply")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.package.stem + names.REPLY_SUFFIX

    @property
    def explanation(self) -> codes.Code:
        return codes.explain(self.code)
