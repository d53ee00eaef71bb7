from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("consents", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="authority",
            name="list_scope",
            field=models.JSONField(db_default={}, default=dict),
        ),
    ]
