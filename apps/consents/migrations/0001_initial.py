import datetime

import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
from django.db import migrations, models

import apps.tenancy.base_models
import apps.tenancy.fields
import apps.tenancy.policies
import apps.vault.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("tenancy", "0001_initial"),
        ("transport", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Authority",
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
                ("name", models.TextField(verbose_name="Name")),
                ("certificate", models.BinaryField()),
                ("fingerprint", models.CharField(max_length=64, verbose_name="SHA-256")),
                ("expires_at", models.DateTimeField(verbose_name="Expires")),
                ("is_active", models.BooleanField(default=True, verbose_name="Active")),
                (
                    "list_url",
                    models.URLField(
                        blank=True, max_length=500, verbose_name="Address of its revocation list"
                    ),
                ),
                ("list_issued_at", models.DateTimeField(null=True, verbose_name="List issued")),
                (
                    "list_expires_at",
                    models.DateTimeField(null=True, verbose_name="List good until"),
                ),
                (
                    "list_size",
                    models.PositiveIntegerField(null=True, verbose_name="Revoked certificates"),
                ),
                ("fetched_at", models.DateTimeField(null=True)),
                ("fetch_failure", apps.tenancy.fields.PhraseField(null=True)),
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
            ],
            options={
                "verbose_name": "Certificate authority",
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "fingerprint"), name="authority_once"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_authority_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Consent",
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
                    "name",
                    apps.vault.fields.EncryptedTextField(
                        max_length=60, verbose_name="Customer name"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("paper", "Paper"), ("electronic", "Electronic")],
                        max_length=10,
                        verbose_name="Kind",
                    ),
                ),
                (
                    "business_type",
                    models.CharField(
                        choices=[("L", "Lending"), ("C", "Credit card")],
                        max_length=1,
                        verbose_name="Business",
                    ),
                ),
                (
                    "purposes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("A", "A: latest yearly income"),
                                ("B", "B: property"),
                                ("C", "C: labour insurance"),
                            ],
                            max_length=1,
                        ),
                        size=None,
                    ),
                ),
                ("start_date", models.DateField(verbose_name="First day")),
                ("end_date", models.DateField(verbose_name="Last day")),
                ("branch_code", models.CharField(max_length=7, verbose_name="Institution code")),
                ("version", models.CharField(default="1.1", max_length=5)),
                ("serial", models.CharField(blank=True, max_length=30)),
                (
                    "reference",
                    models.CharField(blank=True, max_length=40, verbose_name="Case number"),
                ),
                ("document_sha256", models.CharField(blank=True, max_length=64)),
                ("turn", models.PositiveSmallIntegerField(default=0)),
                ("warnings", apps.tenancy.fields.ProblemsField(default=list)),
                ("ocr_doubts", apps.tenancy.fields.ProblemsField(null=True)),
                ("boxes_agree", models.BooleanField(default=False)),
                ("agreement", apps.vault.fields.EncryptedTextField(blank=True)),
                ("link_digest", models.CharField(blank=True, max_length=64)),
                ("link_expires_at", models.DateTimeField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("awaiting_scan", "Awaiting its scan"),
                            ("awaiting_signature", "Awaiting a signature"),
                            ("pending", "Awaiting approval"),
                            ("sent_back", "Sent back"),
                            ("queued", "Waiting to be sent"),
                            ("sent", "Awaiting JCIC's reply"),
                            ("manual_review", "In manual review"),
                            ("retrying", "To be sent again"),
                            ("attention", "Needs a decision"),
                            ("accepted", "Accepted by JCIC"),
                            ("rejected", "Rejected by JCIC"),
                            ("cancelled", "Cancelled"),
                        ],
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("code", models.CharField(blank=True, max_length=4, verbose_name="JCIC's code")),
                ("waiting_since_at", models.DateTimeField(null=True)),
                ("alerted_at", models.DateTimeField(null=True)),
                ("retry_at", models.DateTimeField(null=True)),
                ("needs_maker", models.BooleanField(default=False)),
                ("withdrawn_at", models.DateTimeField(null=True)),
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
                    "customer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="customers.customer",
                        verbose_name="Customer",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
                (
                    "original",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="correction",
                        to="consents.consent",
                    ),
                ),
            ],
            options={
                "verbose_name": "Consent",
                "indexes": [
                    models.Index(fields=["bank", "id"], name="consent_by_age"),
                    models.Index(fields=["bank", "state", "id"], name="consent_by_state"),
                    models.Index(fields=["bank", "end_date"], name="consent_by_end"),
                    models.Index(fields=["bank", "reference"], name="consent_by_reference"),
                    models.Index(fields=["bank", "serial"], name="consent_by_serial"),
                    models.Index(fields=["bank", "document_sha256"], name="consent_by_document"),
                    models.Index(
                        condition=models.Q(("needs_maker", True)),
                        fields=["bank", "id"],
                        name="consent_to_do",
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("end_date__gte", models.F("start_date")),
                            (
                                "end_date__lte",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("start_date"),
                                    "+",
                                    models.Value(datetime.timedelta(days=365)),
                                ),
                            ),
                        ),
                        name="consent_period",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("document__isnull", False),
                            ("state__in", ["awaiting_scan", "awaiting_signature", "cancelled"]),
                            _connector="OR",
                        ),
                        name="consent_has_document",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(
                            models.Q(("serial", ""), _negated=True),
                            models.Q(("state__in", ["rejected", "cancelled"]), _negated=True),
                        ),
                        fields=("bank", "serial"),
                        name="consent_serial",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("link_digest", ""), _negated=True),
                        fields=("link_digest",),
                        name="consent_link",
                    ),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_consent_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="FormTemplate",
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
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                ("boxes", models.JSONField(default=dict)),
                ("is_active", models.BooleanField(default=False, verbose_name="Active")),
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
                    "blank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
            ],
            options={
                "verbose_name": "Form template",
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_formtemplate_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Package",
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
                ("stem", models.CharField(db_collation="C", max_length=13)),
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
                    "consent",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="packages",
                        to="consents.consent",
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
                "verbose_name": "Package",
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "stem"), name="package_name"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_package_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Policy",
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
                    "skips_checker",
                    models.BooleanField(
                        default=False,
                        help_text="Only electronic consents that pass every check without a warning.",
                        verbose_name="Send signed consents without a checker",
                    ),
                ),
                (
                    "review_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(30),
                        ],
                        verbose_name="Business days allowed for manual review",
                    ),
                ),
                (
                    "reply_days",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(30),
                        ],
                        verbose_name="Business days allowed for a reply",
                    ),
                ),
                (
                    "most_retries",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(6),
                        ],
                        verbose_name="Retries after a passing fault",
                    ),
                ),
                (
                    "largest_image_kb",
                    models.PositiveIntegerField(
                        default=5120,
                        validators=[
                            django.core.validators.MinValueValidator(200),
                            django.core.validators.MaxValueValidator(30000),
                        ],
                        verbose_name="Largest image, in KB",
                    ),
                ),
                (
                    "link_hours",
                    models.PositiveSmallIntegerField(
                        default=72,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(720),
                        ],
                        verbose_name="Hours that a signing link lasts",
                    ),
                ),
                (
                    "signer_url",
                    models.CharField(
                        default="http://localhost:61161/popupForm",
                        help_text="On the customer's own computer.",
                        max_length=200,
                        verbose_name="Address of the card component",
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
            ],
            options={
                "verbose_name": "Consent settings",
                "constraints": [
                    models.UniqueConstraint(fields=("bank",), name="one_consent_policy"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_policy_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Reply",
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
                ("code", models.CharField(max_length=4, verbose_name="JCIC's code")),
                (
                    "message",
                    apps.vault.fields.EncryptedTextField(blank=True, verbose_name="JCIC's words"),
                ),
                ("issued_at", models.DateTimeField(null=True)),
                (
                    "effect",
                    models.CharField(
                        choices=[
                            ("applied", "Applied"),
                            ("repeated", "Ignored: said before"),
                            ("late", "Ignored: overtaken"),
                            ("doubtful", "Ignored: may be another sender's"),
                            ("contradicts", "Contradicts the final state"),
                        ],
                        max_length=20,
                        verbose_name="Result",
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
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="transport.storedfile",
                    ),
                ),
                (
                    "package",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replies",
                        to="consents.package",
                    ),
                ),
            ],
            options={
                "verbose_name": "JCIC reply",
                "ordering": ["id"],
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_reply_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Revocation",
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
                ("serial", models.TextField(db_collation="C")),
                (
                    "authority",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="revocations",
                        to="consents.authority",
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
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("authority", "serial"), name="revoked_once"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="consents_revocation_tenant",
                    ),
                ],
            },
        ),
    ]
