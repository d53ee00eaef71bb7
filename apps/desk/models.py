from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.tenancy.base_models import BankOwned
from apps.transport.models import StoredFile


class DroppedFile(BankOwned):
    """A file that someone wanted explained. It is kept for a day, and for them alone."""

    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", db_index=False)
    owner_id = models.UUIDField()

    class Meta:
        verbose_name = _("File")

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("desk:dropped", args=[self.pk])
