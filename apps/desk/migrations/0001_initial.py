import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.tenancy.base_models
import apps.tenancy.policies


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tenancy", "0001_initial"),
        ("transport", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="DroppedFile",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=apps.tenancy.base_models.new_id,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="Created"
                    ),
                ),
                ("owner_id", models.UUIDField()),
                (
                    "bank",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tenancy.bank",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "File",
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="desk_droppedfile_tenant",
                    )
                ],
            },
        ),
    ]
