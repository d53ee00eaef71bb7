from uuid import UUID

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.tenancy.base_models import BankOwned
from apps.vault.fields import EncryptedTextField


class Customer(BankOwned):
    name = models.CharField(_("Customer name"), max_length=100)
    id_number = EncryptedTextField(_("ID or business number"), max_length=10)
    id_hash = models.CharField(max_length=64, editable=False)

    class Meta:
        verbose_name = _("Customer")
        constraints = [models.UniqueConstraint(fields=["bank", "id_hash"], name="customer_id")]
        indexes = [models.Index(fields=["bank", "name"], name="customer_by_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("customers:customer", args=[self.pk])

    @property
    def customer_id(self) -> UUID:
        """Puts the customer's own events on their timeline, like those of their records."""
        return self.pk
