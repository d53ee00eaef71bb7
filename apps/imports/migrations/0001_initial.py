import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.imports.importers
import apps.tenancy.base_models
import apps.tenancy.fields
import apps.tenancy.policies
import apps.vault.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contenttypes", "0002_remove_content_type_name"),
        ("tenancy", "0001_initial"),
        ("transport", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Job",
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
                (
                    "kind",
                    models.CharField(
                        choices=apps.imports.importers.kind_choices,
                        max_length=40,
                        verbose_name="Kind",
                    ),
                ),
                ("actor_id", models.UUIDField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Being checked"),
                            ("ready", "Awaiting confirmation"),
                            ("rejected", "Rejected"),
                            ("importing", "Being imported"),
                            ("done", "Finished"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="checking",
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("problems", apps.tenancy.fields.ProblemsField(default=list)),
                (
                    "attachment",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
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
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tenancy.merchant",
                        verbose_name="Merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "Import",
                "indexes": [models.Index(fields=["bank", "state"], name="job_by_state")],
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="imports_job_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Row",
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
                ("line", models.PositiveIntegerField(verbose_name="Line")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("sound", "Ready to import"),
                            ("faulty", "Has problems"),
                            ("imported", "Imported"),
                        ],
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("shown", apps.vault.fields.EncryptedJSONField(default=dict)),
                ("problems", apps.tenancy.fields.ProblemsField(default=list)),
                ("result_id", models.UUIDField(null=True)),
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
                    "job",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rows",
                        to="imports.job",
                    ),
                ),
                (
                    "merchant",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tenancy.merchant",
                        verbose_name="Merchant",
                    ),
                ),
                (
                    "result_type",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contenttypes.contenttype",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("job", "line"), name="one_row_a_line"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="imports_row_tenant",
                    ),
                ],
            },
        ),
    ]
