from django.db import models

from apps.tenancy.base_models import BankOrMerchantOwned
from apps.vault.fields import EncryptedJSONField


class RememberedResponse(BankOrMerchantOwned):
    """The answer to a POST that carried an `Idempotency-Key`."""

    api_key_id = models.UUIDField()
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    body = EncryptedJSONField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["api_key_id", "key"], name="one_response_per_key")
        ]
        indexes = [models.Index(fields=["bank", "created_at"], name="response_by_age")]

    def __str__(self) -> str:
        return self.key
