import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import apps.tenancy.base_models
import apps.tenancy.fields
import apps.tenancy.policies
import apps.vault.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tenancy", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="SignInPolicy",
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
                    "password_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(30),
                            django.core.validators.MaxValueValidator(730),
                        ],
                        verbose_name="Days a password lasts",
                    ),
                ),
                (
                    "remembered_passwords",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="Latest passwords that cannot be chosen again",
                    ),
                ),
                (
                    "idle_days",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(30),
                            django.core.validators.MaxValueValidator(730),
                        ],
                        verbose_name="Days until an unused account is suspended",
                    ),
                ),
                ("staff_networks", models.TextField(blank=True, verbose_name="Networks for staff")),
                ("issuer", models.CharField(blank=True, max_length=300, verbose_name="Issuer")),
                (
                    "client_id",
                    models.CharField(blank=True, max_length=200, verbose_name="Client ID"),
                ),
                (
                    "client_secret",
                    apps.vault.fields.EncryptedTextField(
                        blank=True, default="", max_length=500, verbose_name="Client secret"
                    ),
                ),
                (
                    "claim",
                    models.CharField(
                        choices=[
                            (
                                "preferred_username",
                                "preferred_username is the username or e-mail address",
                            ),
                            ("email", "email is the e-mail address, and is verified"),
                        ],
                        default="preferred_username",
                        max_length=20,
                        verbose_name="How a user is recognised",
                    ),
                ),
                ("certificate", models.TextField(blank=True, verbose_name="Certificate")),
                (
                    "requires_single_sign_on",
                    models.BooleanField(
                        default=False, verbose_name="Staff must use single sign-on"
                    ),
                ),
                ("provider_fault", apps.tenancy.fields.PhraseField(null=True)),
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
                "verbose_name": "Sign-in policy",
            },
        ),
        migrations.CreateModel(
            name="SignInRecord",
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
                ("password_changed_at", models.DateTimeField(null=True)),
                ("earlier_passwords", apps.vault.fields.EncryptedJSONField(default=list)),
                ("last_inactive_at", models.DateTimeField(null=True)),
                ("last_address", models.GenericIPAddressField(null=True)),
                ("subject", models.CharField(blank=True, max_length=255)),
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
                    "user",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="UserSession",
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
                ("address", models.GenericIPAddressField(null=True)),
                ("browser", models.CharField(blank=True, max_length=300)),
                ("is_single_sign_on", models.BooleanField(default=False)),
                ("last_seen_at", models.DateTimeField(default=django.utils.timezone.now)),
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
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="access.signinrecord",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="KeyNetworks",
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
                ("networks", models.TextField(blank=True, verbose_name="Allowed networks")),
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
                    "key",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="tenancy.apikey",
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
                "verbose_name": "Allowed networks",
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND ((SELECT current_setting('jinqiao.merchant') = '') OR merchant_id = NULLIF(current_setting('jinqiao.merchant'), '')::uuid)",
                        name="access_keynetworks_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Review",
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
                ("holders", apps.vault.fields.EncryptedJSONField()),
                ("signed_by", models.CharField(max_length=200, verbose_name="Signed off by")),
                (
                    "conclusion",
                    apps.vault.fields.EncryptedTextField(max_length=500, verbose_name="Conclusion"),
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
                "verbose_name": "Access review",
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="access_review_tenant",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="review",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="a4f2715a10541f3b1a6c05c0948fb4bbfe227bdb",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_32b74",
                    table="access_review",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="signinpolicy",
            constraint=models.UniqueConstraint(fields=("bank",), name="one_sign_in_policy"),
        ),
        migrations.AddConstraint(
            model_name="signinpolicy",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("requires_single_sign_on", False),
                    models.Q(("issuer", ""), _negated=True),
                    _connector="OR",
                ),
                name="single_sign_on_has_a_provider",
            ),
        ),
        migrations.AddConstraint(
            model_name="signinpolicy",
            constraint=apps.tenancy.policies.RowSecurity(
                condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                name="access_signinpolicy_tenant",
            ),
        ),
        migrations.AddConstraint(
            model_name="signinrecord",
            constraint=models.UniqueConstraint(
                condition=models.Q(("subject", ""), _negated=True),
                fields=("bank", "subject"),
                name="one_user_an_identity",
            ),
        ),
        migrations.AddConstraint(
            model_name="signinrecord",
            constraint=apps.tenancy.policies.RowSecurity(
                condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                name="access_signinrecord_tenant",
            ),
        ),
        migrations.AddConstraint(
            model_name="usersession",
            constraint=apps.tenancy.policies.RowSecurity(
                condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                name="access_usersession_tenant",
            ),
        ),
    ]
