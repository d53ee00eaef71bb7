"""Where core banking's notices come in, and when a merchant's files go out."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.collection.models.accounts import RealAccount
from apps.tenancy.base_models import BankOwned, MerchantOwned
from apps.vault.fields import EncryptedTextField


class NoticeAddress(BankOwned):
    """A notice has no signature, so its address holds a secret and admits only known senders."""

    secret = EncryptedTextField()
    networks = ArrayField(models.CharField(max_length=43), verbose_name=_("Allowed senders"))

    class Meta:
        verbose_name = _("Address for payment notices")
        constraints = [models.UniqueConstraint(fields=["bank"], name="one_notice_address")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def get_absolute_url(self) -> str:
        return reverse("collection:notice-address", args=[self.pk])

    @property
    def url(self) -> str:
        path = reverse("collection:receive-notice", args=[self.bank_id, self.secret])
        return f"{settings.PUBLIC_URL}{path}"


class Timetable(MerchantOwned):
    """When a real account's statement goes to whichever endpoints its merchant has."""

    real_account = models.OneToOneField(RealAccount, models.PROTECT, related_name="timetable")
    every_hours = models.PositiveSmallIntegerField(
        _("Hours between files"),
        choices=[(hours, str(hours)) for hours in (1, 2, 3, 4, 6, 8, 12, 24)],
        default=2,
        help_text=_("Counted from midnight."),
    )
    minute = models.PositiveSmallIntegerField(_("Minutes past the hour"), default=15)
    next_file_at = models.DateTimeField(_("Next file"))
    filed_until = models.DateTimeField(help_text="The full hour that the last file went up to.")
    next_mail_date = models.DateField(_("Next daily e-mail"))
    last_change_at = models.DateTimeField(
        null=True, help_text="Changes up to this were sent before each day's copy was recorded."
    )

    class Meta:
        verbose_name = _("Timetable")
        constraints = [
            models.CheckConstraint(condition=models.Q(minute__lt=60), name="minute_of_an_hour")
        ]

    def __str__(self) -> str:
        return str(self.real_account)

    def get_absolute_url(self) -> str:
        return self.real_account.get_absolute_url()


class SentDay(BankOwned):
    """The latest copy of one day's file that an endpoint was given.

    A scheduled file runs past the cut-off up to `until`, so it may reach a later `last_date`.
    """

    endpoint = models.ForeignKey(
        "transport.Endpoint", models.PROTECT, related_name="+", db_index=False
    )
    real_account = models.ForeignKey(RealAccount, models.PROTECT, related_name="+", db_index=False)
    day = models.DateField()
    until = models.DateTimeField(null=True)
    last_date = models.DateField()
    revision = models.BigIntegerField(
        null=True, help_text="The sum of its dates' revisions when it was last found whole."
    )
    delivery = models.ForeignKey(
        "transport.Delivery", models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["endpoint", "real_account", "day"], name="one_sent_day")
        ]

    def __str__(self) -> str:
        return self.day.isoformat()
