from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.audit.workflow import Workflow
from apps.einvoice.client import methods
from apps.tenancy.base_models import BankOwned
from apps.vault.fields import EncryptedTextField

USUAL_CALLS_PER_MINUTE = 300


class Profile(models.TextChoices):
    CURRENT = "current", _("Current (HMAC-SHA256)")
    LEGACY = "legacy", _("As specified in 2015 and 2017 (HMAC-SHA1)")


class ConnectionState(models.TextChoices):
    ACTIVE = "active", _("Active")
    SUSPENDED = "suspended", _("AppID suspended")


class Connection(BankOwned, Workflow):
    """A bank's AppID. All workers share its `serial`, and take turns by `next_call_at`."""

    TRANSITIONS = {
        ConnectionState.ACTIVE: {ConnectionState.SUSPENDED},
        ConnectionState.SUSPENDED: {ConnectionState.ACTIVE},
    }

    url = models.CharField(_("URL"), max_length=200)
    app_id = EncryptedTextField("AppID", max_length=100)
    api_key = EncryptedTextField("APIKey", max_length=200)
    profile = models.CharField(_("API profile"), max_length=10, choices=Profile)
    versions = models.JSONField(_("Method versions"), default=dict, db_default={})
    calls_per_minute = models.PositiveIntegerField(_("Calls a minute"))
    state = models.CharField(
        _("State"), max_length=20, choices=ConnectionState, default=ConnectionState.ACTIVE
    )
    serial = models.BigIntegerField(_("Last serial"), default=0)
    next_call_at = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name = _("E-invoice platform")
        constraints = [models.UniqueConstraint(fields=["bank"], name="one_app_id_a_bank")]

    def __str__(self) -> str:
        return gettext("E-invoice platform")

    def get_absolute_url(self) -> str:
        return reverse("einvoice:connection", args=[self.pk])

    @property
    def profile_in_force(self) -> methods.Profile:
        return methods.PROFILES[self.profile].with_versions(self.versions)
