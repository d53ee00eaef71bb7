import datetime

import django.contrib.auth.validators
import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.db import migrations, models

import apps.tenancy.base_models
import apps.tenancy.policies


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Bank",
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
                ("code", models.CharField(max_length=3, unique=True, verbose_name="Bank code")),
                (
                    "branch_code",
                    models.CharField(
                        help_text="Seven digits, as sent to counterparties.",
                        max_length=7,
                        verbose_name="Head office code",
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="Name")),
                (
                    "cut_off",
                    models.TimeField(
                        default=datetime.time(17, 0),
                        help_text="Anything later belongs to the next business day.",
                        verbose_name="Cut-off",
                    ),
                ),
            ],
            options={
                "verbose_name": "Bank",
            },
        ),
        migrations.CreateModel(
            name="Merchant",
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
                ("business_number", models.CharField(max_length=8, verbose_name="Business number")),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="An inactive merchant's users and keys cannot get in.",
                        verbose_name="Active",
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
                "verbose_name": "Merchant",
                "ordering": ["name"],
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "name"), name="merchant_name"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="tenancy_merchant_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ApiKey",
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
                ("prefix", models.CharField(max_length=12, verbose_name="Starts with")),
                ("digest", models.CharField(max_length=64, unique=True)),
                (
                    "permissions",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=40),
                        size=None,
                        verbose_name="Permissions",
                    ),
                ),
                ("expires_at", models.DateTimeField(verbose_name="Expires")),
                ("revoked_at", models.DateTimeField(blank=True, null=True, verbose_name="Revoked")),
                (
                    "last_used_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="Last used"),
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
                "verbose_name": "API key",
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="CASE WHEN current_setting('jinqiao.directory') = 'on' THEN true ELSE bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid) END",
                        name="tenancy_apikey_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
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
                    "username",
                    models.CharField(
                        max_length=64,
                        unique=True,
                        validators=[django.contrib.auth.validators.ASCIIUsernameValidator()],
                        verbose_name="Username",
                    ),
                ),
                ("email", models.EmailField(max_length=254, verbose_name="E-mail")),
                ("name", models.CharField(max_length=100, verbose_name="Full name")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("bank_admin", "Bank admin"),
                            ("maker", "Maker"),
                            ("checker", "Checker"),
                            ("auditor", "Auditor"),
                            ("merchant_admin", "Merchant admin"),
                            ("merchant_viewer", "Merchant viewer"),
                        ],
                        max_length=20,
                        verbose_name="Role",
                    ),
                ),
                ("is_active", models.BooleanField(default=True, verbose_name="Active")),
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
                "verbose_name": "User",
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("merchant__isnull", False),
                                ("role__in", ("merchant_admin", "merchant_viewer")),
                            ),
                            models.Q(
                                models.Q(
                                    ("role__in", ("merchant_admin", "merchant_viewer")),
                                    _negated=True,
                                ),
                                ("merchant__isnull", True),
                            ),
                            _connector="OR",
                        ),
                        name="user_has_merchant_by_role",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("username", django.db.models.functions.text.Lower("username"))
                        ),
                        name="user_name_in_lower_case",
                    ),
                    apps.tenancy.policies.RowSecurity(
                        condition="CASE WHEN current_setting('jinqiao.directory') = 'on' THEN true ELSE bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid) END",
                        name="tenancy_user_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="CalendarOverride",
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
                ("day", models.DateField(verbose_name="Date")),
                ("is_open", models.BooleanField(default=False, verbose_name="Open for business")),
                ("reason", models.CharField(max_length=100, verbose_name="Reason")),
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
                "verbose_name": "Calendar override",
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "day"), name="one_override_a_day"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid)",
                        name="tenancy_calendaroverride_tenant",
                    ),
                ],
            },
        ),
    ]
