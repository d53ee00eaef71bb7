from collections.abc import Iterable
from functools import reduce

from django.db.models import Model
from django.utils import translation

from apps.audit.models import Event, Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.bulk import insert_all
from apps.tenancy.models import Merchant
from apps.vault.fields import EncryptedField


def record(subject: Model, verb: Verb, *, by: Actor, note: Phrase | None = None) -> None:
    """Log something done to `subject`. Its merchant and its customer will see it listed."""
    event_for(subject, verb, by=by, note=note).save(force_insert=True)


def record_all(subjects: Iterable[Model], verb: Verb, *, by: Actor) -> None:
    insert_all([event_for(subject, verb, by=by) for subject in subjects])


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
    record(subject, Verb.CHANGED, by=by, note=reduce(_joined, described))


def label_of(subject: Model, name: str) -> Phrase:
    """What the pages call a field, in whichever language the log is read."""
    labels = {field.name: field.verbose_name for field in subject._meta.concrete_fields}
    with translation.override(None):
        return Phrase(str(labels.get(name) or name.replace("_", " ")))


def _describe_change(subject: Model, name: str) -> Phrase:
    field, value = subject._meta.get_field(name), getattr(subject, name)
    if isinstance(field, EncryptedField):
        return label_of(subject, name)
    if isinstance(value, bool):
        value = Phrase("Yes") if value else Phrase("No")
    elif value in (None, ""):
        value = "—"
    elif getattr(field, "choices", None):
        with translation.override(None):
            value = Phrase(getattr(subject, f"get_{name}_display")())
    return Phrase("%(field)s → %(value)s", field=label_of(subject, name), value=value)


def _joined(first: Phrase, second: Phrase) -> Phrase:
    return Phrase("%(first)s; %(second)s", first=first, second=second)
