import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.tenancy.base_models
import apps.tenancy.fields
import apps.tenancy.policies
import apps.transport.routes
import apps.vault.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contenttypes", "0002_remove_content_type_name"),
        ("tenancy", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Endpoint",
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
                    "route",
                    models.CharField(
                        choices=apps.transport.routes.route_choices,
                        max_length=40,
                        verbose_name="Purpose",
                    ),
                ),
                (
                    "protocol",
                    models.CharField(
                        choices=[
                            ("sftp", "SFTP"),
                            ("ftps", "FTPS"),
                            ("ftp", "FTP"),
                            ("http", "HTTP(S)"),
                            ("mail", "E-mail"),
                            ("by_hand", "By hand"),
                        ],
                        max_length=10,
                        verbose_name="Protocol",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Deliveries wait while an endpoint is inactive.",
                        verbose_name="Active",
                    ),
                ),
                ("host", models.CharField(blank=True, max_length=253, verbose_name="Host")),
                ("port", models.PositiveIntegerField(blank=True, null=True, verbose_name="Port")),
                ("username", models.CharField(blank=True, max_length=100, verbose_name="Username")),
                (
                    "password",
                    apps.vault.fields.EncryptedTextField(blank=True, verbose_name="Password"),
                ),
                (
                    "private_key",
                    apps.vault.fields.EncryptedTextField(blank=True, verbose_name="Private key"),
                ),
                (
                    "host_key",
                    models.CharField(
                        blank=True, max_length=100, verbose_name="Host key fingerprint"
                    ),
                ),
                ("certificate", models.TextField(blank=True, verbose_name="Trusted certificate")),
                (
                    "outgoing_folder",
                    models.CharField(blank=True, max_length=200, verbose_name="Folder to send to"),
                ),
                (
                    "incoming_folder",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="Folder to collect from"
                    ),
                ),
                (
                    "url",
                    apps.vault.fields.EncryptedTextField(
                        blank=True, max_length=500, verbose_name="URL"
                    ),
                ),
                (
                    "signing_secret",
                    apps.vault.fields.EncryptedTextField(blank=True, verbose_name="Signing secret"),
                ),
                (
                    "recipients",
                    models.CharField(blank=True, max_length=500, verbose_name="Recipients"),
                ),
                (
                    "polled_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="Last collected"),
                ),
                ("poll_failure", apps.tenancy.fields.PhraseField(blank=True, null=True)),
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
                "verbose_name": "Endpoint",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("bank", "merchant", "route"),
                        name="one_endpoint",
                        nulls_distinct=False,
                    ),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="transport_endpoint_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="SeenFile",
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
                ("name", models.CharField(max_length=255)),
                ("version", models.CharField(max_length=60)),
                ("fetched_at", models.DateTimeField()),
                ("settled", models.BooleanField(default=False)),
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
                    "endpoint",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="seen",
                        to="transport.endpoint",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("endpoint", "name"), name="seen_once"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="transport_seenfile_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="StoredFile",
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
                ("name", apps.vault.fields.EncryptedTextField(max_length=255, verbose_name="File")),
                ("size", models.BigIntegerField(verbose_name="Size")),
                ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("path", models.CharField(max_length=200)),
                ("name_hash", models.CharField(db_index=True, max_length=64)),
                ("erased_at", models.DateTimeField(null=True)),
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
                "verbose_name": "File",
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="transport_storedfile_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="IncomingFile",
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
                    "route",
                    models.CharField(
                        choices=apps.transport.routes.route_choices,
                        max_length=40,
                        verbose_name="Source",
                    ),
                ),
                ("identity", models.CharField(max_length=64)),
                ("options", models.JSONField(default=dict)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("received", "Being read"),
                            ("applied", "Applied"),
                            ("rejected", "Rejected"),
                        ],
                        default="received",
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("summary", apps.tenancy.fields.PhraseField(null=True, verbose_name="Result")),
                ("problems", apps.tenancy.fields.ProblemsField(default=list)),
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "Incoming file",
                "indexes": [models.Index(fields=["bank", "state"], name="incoming_by_state")],
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "identity"), name="received_once"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="transport_incomingfile_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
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
                ("subject_id", models.UUIDField(db_index=True)),
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                ("repeatable", models.BooleanField(default=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "Waiting to be sent"),
                            ("sending", "Being sent"),
                            ("delivered", "Delivered"),
                            ("unconfirmed", "Unconfirmed"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="pending",
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("failures", models.PositiveSmallIntegerField(default=0)),
                (
                    "due_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="Next attempt"
                    ),
                ),
                ("delivered_at", models.DateTimeField(null=True, verbose_name="Delivered")),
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
                    "merchant",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tenancy.merchant",
                        verbose_name="Merchant",
                    ),
                ),
                (
                    "subject_type",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contenttypes.contenttype",
                    ),
                ),
                (
                    "endpoint",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="transport.endpoint",
                    ),
                ),
                (
                    "file",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "Delivery",
                "indexes": [
                    models.Index(
                        condition=models.Q(
                            ("state__in", ["delivered", "cancelled"]), _negated=True
                        ),
                        fields=["endpoint", "state", "due_at"],
                        name="delivery_open",
                    ),
                    models.Index(
                        condition=models.Q(("file__isnull", False)),
                        fields=["file"],
                        name="delivery_by_file",
                    ),
                ],
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="transport_delivery_tenant",
                    )
                ],
            },
        ),
    ]
