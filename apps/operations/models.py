"""What people have been alerted to, so that nobody hears of a matter twice."""

from django.db import models

from apps.tenancy.base_models import BankOwned


class Sighting(BankOwned):
    """A matter that an alarm has found, from `created_at` until `cleared_at`."""

    alarm = models.CharField(max_length=60)
    key = models.CharField(max_length=200)
    cleared_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["bank", "alarm", "key"], name="one_sighting")
        ]

    def __str__(self) -> str:
        return f"{self.alarm} {self.key}"


class Alert(BankOwned):
    """The mail server has taken a mail about this sighting for this user."""

    sighting = models.ForeignKey(Sighting, models.CASCADE, related_name="alerts", db_index=False)
    user_id = models.UUIDField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sighting", "user_id"], name="told_once")]

    def __str__(self) -> str:
        return str(self.sighting)
