"""Stop queries under consents that were accepted on a 1001, or in spite of another reply."""

from typing import Any

from django.db import migrations
from django.db.models import Exists, OuterRef
from django.utils import timezone

from apps.consents.formats.codes import Outcome, explain
from apps.consents.formats.rulings import Record, Word
from apps.taiwan.language import Phrase
from apps.tenancy.scope import tenant_scope

_NOTE = Phrase("JCIC's replies do not show that it has accepted this consent.")


def doubt_unproven_acceptances(apps: Any, schema_editor: Any) -> None:
    consents = apps.get_model("consents", "Consent").objects
    replies = apps.get_model("consents", "Reply").objects.order_by("id")
    odd = replies.filter(package__consent=OuterRef("pk")).exclude(code__in=["0000", "8000"])
    for bank_id in apps.get_model("tenancy", "Bank").objects.values_list("pk", flat=True):
        with tenant_scope(bank_id):
            usable = consents.filter(
                Exists(odd),
                state="accepted",
                needs_maker=False,
                withdrawn_at=None,
                end_date__gte=timezone.localdate(),
            )
            for consent in usable:
                heard = list(replies.filter(package__consent=consent))
                record = _record_of(apps, consent, heard)
                if not (record.is_accepted or _was_settled(heard)):
                    _doubt(apps, consent, record)


def _record_of(apps: Any, consent: Any, replies: list[Any]) -> Record:
    packages = list(consent.packages.order_by("id"))
    deliveries = apps.get_model("transport", "Delivery").objects.filter(subject_id=consent.pk)
    events = apps.get_model("audit", "Event").objects.exclude(from_state="unconfirmed")
    arrivals = events.filter(to_state__in=["delivered", "unconfirmed"])
    copies = (
        arrivals.filter(subject_id__in=deliveries.filter(file_id=package.file_id).values("pk"))
        for package in packages
    )
    words = [Word(packages.index(reply.package), reply.code, reply.issued_at) for reply in replies]
    return Record(words, dict(enumerate(arrived.count() for arrived in copies)))


def _was_settled(replies: list[Any]) -> bool:
    """A maker had JCIC's word after a dispute, and nothing has spoken against it since."""
    against = (Outcome.REJECTED, Outcome.MANUAL_REVIEW, Outcome.DUPLICATE)
    objections = [reply for reply in replies if explain(reply.code).outcome in against]
    return bool(objections) and objections[-1].effect == "contradicts"


def _doubt(apps: Any, consent: Any, record: Record) -> None:
    codes = {word.code for word in record.words}
    is_refused = any(word.outcome is Outcome.REJECTED for word in record.objections)
    if "0000" in codes or is_refused:
        consent.needs_maker = True  # Which makes it a dispute.
    elif record.ruling and record.ruling.code == "8000":
        consent.state, consent.code = "manual_review", "8000"
        consent.waiting_since_at = timezone.now()
    else:
        consent.state, consent.needs_maker = "attention", True
    consent.save(update_fields=["state", "code", "needs_maker", "waiting_since_at"])
    moved = {"verb": "moved", "from_state": "accepted", "to_state": consent.state}
    apps.get_model("audit", "Event").objects.create(
        bank_id=consent.bank_id,
        subject_type=apps.get_model("contenttypes", "ContentType").objects.get_for_model(consent),
        subject_id=consent.pk,
        customer_id=consent.customer_id,
        actor_kind="system",
        note=_NOTE,
        **({"verb": "noted"} if consent.state == "accepted" else moved),
    )


class Migration(migrations.Migration):
    dependencies = [
        ("audit", "0001_initial"),
        ("consents", "0002_authority_list_scope"),
        ("contenttypes", "0002_remove_content_type_name"),
        ("transport", "0001_initial"),
    ]

    operations = [migrations.RunPython(doubt_unproven_acceptances, migrations.RunPython.noop)]
