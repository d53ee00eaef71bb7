from django.db.models import Model

from apps.audit.models import Event, Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import Merchant
from apps.vault.fields import EncryptedField


def record(subject: Model, verb: Verb, *, by: Actor, note: Phrase | None = None) -> None:
    """Log something done to `subject`. Its merchant and its customer will see it listed."""
    event_for(subject, verb, by=by, note=note).save(force_insert=True)


def event_for(subject: Model, verb: Verb, *, by: Actor, note: Phrase | None = None) -> Event:
    """An unsaved event, for callers that write many at once."""
    is_merchant = isinstance(subject, Merchant)
    return Event(
        subject=subject,
        verb=verb,
        note=note,
        merchant_id=subject.pk if is_merchant else getattr(subject, "merchant_id", by.merchant_id),
        customer_id=getattr(subject, "customer_id", None),
        actor_kind=by.kind,
        actor_id=by.id,
        actor_name=by.name,
    )


def update(subject: Model, *, by: Actor, **values: object) -> None:
    """Save the values that differ, and log which fields they were."""
    changed = [name for name, value in values.items() if getattr(subject, name) != value]
    if not changed:
        return
    for name in changed:
        setattr(subject, name, values[name])
    subject.save(update_fields=changed)
    described = (_describe_change(subject, name) for name in changed)
    record(subject, Verb.CHANGED, by=by, note=Phrase.verbatim("; ".join(described)))


def _describe_change(subject: Model, name: str) -> str:
    if isinstance(subject._meta.get_field(name), EncryptedField):
        return name
    return f"{name} → {getattr(subject, name)}"
