from django.db import migrations, models

# Attempts were not told apart until now, so only what was never attempted is certain.
NEVER_ATTEMPTED = """
UPDATE transport_delivery AS delivery SET may_have_arrived = false
WHERE state IN ('pending', 'cancelled') AND failures = 0 AND delivered_at IS NULL
  AND NOT EXISTS (
      SELECT FROM audit_event
      WHERE subject_id = delivery.id AND to_state IN ('sending', 'unconfirmed')
  )
"""


class Migration(migrations.Migration):
    dependencies = [("audit", "0001_initial"), ("transport", "0002_real_servers")]

    operations = [
        # True at first, so that the mass of finished deliveries need not be rewritten.
        migrations.AddField("delivery", "may_have_arrived", models.BooleanField(db_default=True)),
        migrations.AlterField(
            "delivery", "may_have_arrived", models.BooleanField(db_default=False)
        ),
        migrations.RunSQL(NEVER_ATTEMPTED, migrations.RunSQL.noop),
    ]
