"""Existing banks keep their cut-off and header, and what waits comes under the new safeguards."""

from django.db import migrations, models
from django.db.migrations.state import StateApps
from django.db.models import F, Min

from apps.taiwan.language import Phrase


def keep_settings(apps: StateApps, schema_editor: object) -> None:
    apps.get_model("ach", "Settings").objects.update(
        debit_cut_off=None, replies_as_achr02=True, debits_open_date=F("open_date")
    )


def mark_returns_that_staff_recorded(apps: StateApps, schema_editor: object) -> None:
    events = apps.get_model("audit", "Event").objects
    by_staff = events.filter(to_state="returned").exclude(actor_kind="system")
    returned = apps.get_model("ach", "Debit").objects.filter(state="returned")
    returned.filter(pk__in=by_staff.values("subject_id")).update(is_hearsay=True)


def doubt_downloaded_files(apps: StateApps, schema_editor: object) -> None:
    events = apps.get_model("audit", "Event").objects
    unsent = apps.get_model("transport", "Delivery").objects.filter(
        endpoint__route="ach.clearing_house", state__in=["pending", "failed"], repeatable=False
    )
    for delivery in unsent:
        subjects = [delivery.pk, delivery.subject_id]
        if not events.filter(verb="downloaded", subject_id__in=subjects).exists():
            continue
        kind, _created = apps.get_model("contenttypes", "ContentType").objects.get_or_create(
            app_label="transport", model="delivery"
        )
        events.create(
            bank_id=delivery.bank_id,
            subject_type=kind,
            subject_id=delivery.pk,
            verb="moved",
            from_state=delivery.state,
            to_state="unconfirmed",
            note=Phrase("It was downloaded, and may have been sent by hand."),
            actor_kind="system",
        )
        unsent.filter(pk=delivery.pk).update(state="unconfirmed")


def queue_rejected_files(apps: StateApps, schema_editor: object) -> None:
    """Those that came while a batch of debits was out, as it still is."""
    unsettled = apps.get_model("ach", "Batch").objects.filter(
        kind="ACHP01", state__in=["approved", "sent", "confirming"]
    )
    rejected = apps.get_model("transport", "IncomingFile").objects.filter(
        route="ach.clearing_house", state="rejected"
    )
    for bank_id, since in unsettled.values_list("bank").annotate(Min("file__created_at")):
        for file in rejected.filter(bank=bank_id, created_at__gte=since):
            apps.get_model("ach", "UnmatchedReply").objects.create(
                bank_id=bank_id,
                created_at=file.created_at,
                file=file,
                line_number=1,
                identity=f"rejected:{file.pk}:1",
                mismatch="rejected",
                is_return=True,
            )


class Migration(migrations.Migration):
    dependencies = [
        ("ach", "0002_returns_and_timetable"),
        ("audit", "0001_initial"),
        ("contenttypes", "0002_remove_content_type_name"),
    ]

    operations = [
        migrations.RunPython(keep_settings, migrations.RunPython.noop),
        migrations.AlterField(
            model_name="settings", name="debits_open_date", field=models.DateField(editable=False)
        ),
        migrations.RunPython(mark_returns_that_staff_recorded, migrations.RunPython.noop),
        migrations.RunPython(doubt_downloaded_files, migrations.RunPython.noop),
        migrations.RunPython(queue_rejected_files, migrations.RunPython.noop),
    ]
