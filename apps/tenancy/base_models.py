"""What a tenant's table inherits. Each base brings its row-level security policy."""

from typing import Any, ClassVar
from uuid import UUID

from django.db import models
from django.db.models.signals import class_prepared
from django.dispatch import receiver
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from uuid_utils.compat import uuid7

from apps.tenancy.policies import Audience, RowSecurity
from apps.tenancy.scope import current_scope


def new_id() -> UUID:
    """Ids rise with time, so they sort by age and keep indexes compact."""
    return uuid7()


class BankOwned(models.Model):
    """A row that only its bank's staff see. A new one belongs to the bank in scope."""

    audience: ClassVar[Audience] = Audience.STAFF

    id = models.UUIDField(primary_key=True, default=new_id, editable=False)
    # The policy admits only the bank in scope, so a constraint would only cost time.
    bank = models.ForeignKey(
        "tenancy.Bank",
        models.PROTECT,
        related_name="+",
        editable=False,
        db_index=False,
        db_constraint=False,
    )
    created_at = models.DateTimeField(_("Created"), default=timezone.now, editable=False)

    class Meta:
        abstract = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # Rows from the database arrive as positional arguments.
        if not args and "bank" not in kwargs and "bank_id" not in kwargs:
            kwargs["bank_id"] = current_scope().bank_id
        super().__init__(*args, **kwargs)


class BankShared(BankOwned):
    """Reference data that a bank's merchants may read too."""

    audience = Audience.EVERYONE

    class Meta:
        abstract = True


class MerchantOwned(BankOwned):
    """A row that its merchant and the bank's staff see."""

    audience = Audience.MERCHANT

    merchant = models.ForeignKey(
        "tenancy.Merchant", models.PROTECT, related_name="+", verbose_name=_("Merchant")
    )

    class Meta:
        abstract = True


class BankOrMerchantOwned(BankOwned):
    """Like `MerchantOwned`, but with no merchant it is the bank's own, for staff only."""

    audience = Audience.MERCHANT

    merchant = models.ForeignKey(
        "tenancy.Merchant",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("Merchant"),
    )

    class Meta:
        abstract = True


@receiver(class_prepared)
def _add_policy(sender: type[models.Model], **kwargs: Any) -> None:
    # Not in Meta, where a model's own constraints would silently replace it.
    if issubclass(sender, BankOwned) and not sender._meta.proxy:
        options = sender._meta
        policy = RowSecurity.for_audience(sender.audience, table=options.db_table)
        options.constraints = [*options.constraints, policy]
        options.original_attrs["constraints"] = options.constraints
