"""What a bank sets up once: its settings, its transaction codes and the bank directory."""

from datetime import time

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.tenancy.base_models import BankShared


class Settings(BankShared):
    """`open_date` is the business day whose cut-off will gather the next batches of mandates.

    `debits_open_date` is the same for debits.
    """

    launch_limits = models.BooleanField(
        _("Keep to the launch limits"),
        default=True,
        help_text=_(
            "Accounts have at most 14 digits and notes 20 characters. An end date is enforced "
            "here, but left blank in the file."
        ),
    )
    lists_successes = models.BooleanField(
        _("Return files list successful debits too"),
        default=False,
        help_text=_("If not, a debit is paid when its batch's return file does not mention it."),
    )
    debit_cut_off = models.TimeField(
        _("Cut-off for debits"),
        null=True,
        blank=True,
        default=time(14),
        help_text=_("A debit file must have gone by then. Blank means the bank's own cut-off."),
    )
    replies_as_achr02 = models.BooleanField(
        _("Head this bank's replies ACHR02"),
        default=False,
        help_text=_("If not, they are headed ACHP02, like every file to the clearing house."),
    )
    open_date = models.DateField(editable=False)
    debits_open_date = models.DateField(editable=False)
    restored_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("ACH settings")
        constraints = [models.UniqueConstraint(fields=["bank"], name="one_ach_settings")]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    def get_absolute_url(self) -> str:
        return reverse("ach:settings")


class TransactionCode(BankShared):
    code = models.CharField(_("Transaction code"), max_length=3)
    name = models.CharField(_("Name"), max_length=50)
    is_active = models.BooleanField(_("Open to new mandates"), default=True)

    class Meta:
        verbose_name = _("Transaction code")
        constraints = [models.UniqueConstraint(fields=["bank", "code"], name="ach_code_once")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("ach:code", args=[self.pk])


class Branch(BankShared):
    """A line of the interbank directory. An institution's own has a code of three digits."""

    code = models.CharField(_("Code"), max_length=7)
    name = models.CharField(_("Name"), max_length=120)

    class Meta:
        verbose_name = _("Bank directory")
        constraints = [models.UniqueConstraint(fields=["bank", "code"], name="ach_branch_once")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"
