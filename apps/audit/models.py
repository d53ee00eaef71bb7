from typing import Any

import pgtrigger
from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.tenancy.actors import ActorKind
from apps.tenancy.base_models import BankOrMerchantOwned, BankOwned, BankShared
from apps.tenancy.fields import PhraseField


def append_only() -> pgtrigger.Trigger:
    return pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)


class HasSubject(models.Model):
    """A row about some other row, of any service."""

    subject_type = models.ForeignKey(
        ContentType, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    subject_id = models.UUIDField(db_index=True)
    subject = GenericForeignKey("subject_type", "subject_id")

    class Meta:
        abstract = True

    @property
    def subject_model(self) -> Any:
        return ContentType.objects.get_for_id(self.subject_type_id).model_class()

    @property
    def subject_kind(self) -> str:
        return str(self.subject_model._meta.verbose_name)


class Verb(models.TextChoices):
    CREATED = "created", pgettext_lazy("event", "Created")
    CHANGED = "changed", _("Changed")
    MOVED = "moved", _("Changed state")
    NOTED = "noted", _("Noted")
    REMOVED = "removed", _("Removed")
    REVEALED = "revealed", _("Revealed personal data")
    DOWNLOADED = "downloaded", _("Downloaded")
    SIGNED_IN = "signed_in", _("Signed in")
    SIGN_IN_FAILED = "sign_in_failed", _("Failed to sign in")


class Event(BankOrMerchantOwned, HasSubject):
    verb = models.CharField(_("Action"), max_length=20, choices=Verb)
    from_state = models.CharField(max_length=30, blank=True)
    to_state = models.CharField(max_length=30, blank=True)
    note = PhraseField(_("Details"), null=True)
    actor_kind = models.CharField(max_length=10, choices=ActorKind)
    actor_id = models.UUIDField(null=True)
    actor_name = models.CharField(_("By"), max_length=200, blank=True)
    # Not a foreign key: the log outlives what it speaks of.
    customer_id = models.UUIDField(null=True, db_index=True)

    class Meta:
        verbose_name = _("Audit event")
        indexes = [models.Index(fields=["bank", "id"], name="event_by_bank")]
        triggers = [
            append_only(),
            # In the database, so that an event written by plain SQL waits for its seal too.
            pgtrigger.Trigger(
                name="await_seal",
                level=pgtrigger.Statement,
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                referencing=pgtrigger.Referencing(new="written"),
                func="INSERT INTO audit_unsealed (event_id, bank_id, created_at)"
                " SELECT id, bank_id, created_at FROM written; RETURN NULL;",
            ),
        ]

    def __str__(self) -> str:
        return self.headline

    @property
    def who(self) -> str:
        return self.actor_name or self.get_actor_kind_display()

    @property
    def headline(self) -> str:
        """The state that was reached, or else the verb."""
        if not self.to_state:
            return self.get_verb_display()
        states = dict(self.subject_model._meta.get_field("state").flatchoices)
        return str(states.get(self.to_state, self.to_state))


class Unsealed(BankShared):
    """An event that waits for its seal. Merchants' requests write these too."""

    id = None  # type: ignore[assignment]
    event = models.OneToOneField(
        Event, models.DO_NOTHING, primary_key=True, related_name="waiting", db_constraint=False
    )

    def __str__(self) -> str:
        return str(self.event_id)


class Seal(BankOwned):
    """An event's place in its bank's chain. It outlives the event, to tell of its removal."""

    id = None  # type: ignore[assignment]
    event = models.OneToOneField(
        Event, models.DO_NOTHING, primary_key=True, related_name="seal", db_constraint=False
    )
    position = models.BigIntegerField()
    digest = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bank", "position"], name="seal_in_order")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.cursor

    @property
    def cursor(self) -> str:
        """Names this place in this very chain: another history has another digest here."""
        return f"{self.position}-{self.digest[:16].hex()}"


class ChainEnd(BankOwned):
    """Where the next seal joins on. Each `link` is overwritten, so a chain cannot be cut back."""

    position = models.BigIntegerField(default=0)
    link = models.CharField(max_length=64, blank=True)
    moved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bank"], name="one_chain_a_bank")]

    def __str__(self) -> str:
        return str(self.position)
