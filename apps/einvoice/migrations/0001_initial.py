from decimal import Decimal

import django.db.models.deletion
import django.db.models.functions.comparison
import django.db.models.functions.text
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
    ]

    operations = [
        migrations.CreateModel(
            name="Carrier",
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
                    "barcode",
                    apps.vault.fields.EncryptedTextField(
                        max_length=8, verbose_name="Mobile barcode"
                    ),
                ),
                ("barcode_hash", models.CharField(max_length=64)),
                (
                    "verification_code",
                    apps.vault.fields.EncryptedTextField(
                        blank=True, verbose_name="Verification code"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("checking", "Proving the code"),
                            ("active", "In use"),
                            ("needs_code", "Waiting for the code"),
                            ("paused", "Needs attention"),
                        ],
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("trouble", apps.tenancy.fields.PhraseField(null=True)),
                (
                    "permission",
                    apps.vault.fields.EncryptedTextField(
                        max_length=200, verbose_name="The customer's permission"
                    ),
                ),
                (
                    "phone_check",
                    apps.vault.fields.EncryptedTextField(
                        blank=True, max_length=200, verbose_name="How the phone was checked"
                    ),
                ),
                (
                    "recorded_by",
                    models.CharField(max_length=200, verbose_name="Permission recorded by"),
                ),
                (
                    "prize_institution",
                    models.CharField(blank=True, max_length=7, verbose_name="Institution code"),
                ),
                (
                    "prize_account",
                    apps.vault.fields.EncryptedTextField(blank=True, verbose_name="Prize account"),
                ),
                (
                    "prize_account_date",
                    models.DateField(null=True, verbose_name="Applies from the draw of"),
                ),
                ("listed", models.JSONField(default=dict)),
                ("sync_asked_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "sync_due_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, verbose_name="Next sync"
                    ),
                ),
                ("synced_at", models.DateTimeField(null=True, verbose_name="Last synced")),
                ("failures", models.PositiveSmallIntegerField(default=0)),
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "Carrier",
                "indexes": [
                    models.Index(fields=["bank", "state"], name="carrier_by_state"),
                    models.Index(
                        condition=models.Q(("state__in", ("checking", "active"))),
                        fields=["bank", "sync_due_at"],
                        name="carrier_due",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("bank", "barcode_hash"), name="one_carrier_a_barcode"
                    ),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_carrier_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Connection",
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
                ("url", models.CharField(max_length=200, verbose_name="URL")),
                (
                    "app_id",
                    apps.vault.fields.EncryptedTextField(max_length=100, verbose_name="AppID"),
                ),
                (
                    "api_key",
                    apps.vault.fields.EncryptedTextField(max_length=200, verbose_name="APIKey"),
                ),
                (
                    "profile",
                    models.CharField(
                        choices=[
                            ("current", "Current (HMAC-SHA256)"),
                            ("legacy", "As specified in 2015 and 2017 (HMAC-SHA1)"),
                        ],
                        max_length=10,
                        verbose_name="API profile",
                    ),
                ),
                ("calls_per_minute", models.PositiveIntegerField(verbose_name="Calls a minute")),
                (
                    "state",
                    models.CharField(
                        choices=[("active", "Active"), ("suspended", "AppID suspended")],
                        default="active",
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                ("serial", models.BigIntegerField(default=0, verbose_name="Last serial")),
                ("next_call_at", models.DateTimeField(default=django.utils.timezone.now)),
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
                "verbose_name": "E-invoice platform",
                "constraints": [
                    models.UniqueConstraint(fields=("bank",), name="one_app_id_a_bank"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_connection_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Draw",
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
                ("period", models.CharField(max_length=5, verbose_name="Period")),
                ("announced", models.JSONField()),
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
                "verbose_name": "Draw",
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "period"), name="one_draw_a_period"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_draw_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Invoice",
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
                    "source",
                    models.CharField(
                        choices=[
                            ("carrier", "Carrier"),
                            ("paper", "Paper invoice"),
                            ("export", "Invoice export"),
                        ],
                        max_length=10,
                        verbose_name="Source",
                    ),
                ),
                ("number", models.CharField(max_length=10, verbose_name="Invoice number")),
                (
                    "tail",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.text.Right("number", 3),
                        output_field=models.TextField(),
                    ),
                ),
                ("period", models.CharField(max_length=5, verbose_name="Period")),
                ("issue_date", models.DateField(verbose_name="Invoice date")),
                ("issue_time", models.TimeField(null=True, verbose_name="Time")),
                (
                    "amount",
                    models.DecimalField(
                        decimal_places=2, max_digits=28, null=True, verbose_name="Amount"
                    ),
                ),
                (
                    "amount_or_zero",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.functions.comparison.Coalesce(
                            "amount", Decimal(0)
                        ),
                        output_field=models.DecimalField(decimal_places=2, max_digits=28),
                    ),
                ),
                ("currency", models.CharField(default="TWD", max_length=3)),
                (
                    "seller",
                    models.CharField(
                        blank=True, max_length=10, verbose_name="Seller's business number"
                    ),
                ),
                ("seller_name", models.TextField(blank=True, verbose_name="Seller")),
                ("seller_address", models.TextField(blank=True, verbose_name="Seller's address")),
                (
                    "buyer",
                    models.CharField(
                        blank=True, max_length=10, verbose_name="Buyer's business number"
                    ),
                ),
                (
                    "random_code",
                    apps.vault.fields.EncryptedTextField(
                        blank=True, max_length=4, verbose_name="Random code"
                    ),
                ),
                ("check_field", apps.vault.fields.EncryptedTextField(blank=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("unverified", "Not yet verified"),
                            ("issued", "Confirmed by the platform"),
                            ("void", "Void invoice"),
                            ("not_found", "Not on the platform"),
                            ("mismatched", "Wrong random code"),
                            ("unclear", "Unknown status"),
                        ],
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                (
                    "platform_status",
                    models.TextField(blank=True, verbose_name="In the platform's words"),
                ),
                ("trouble", apps.tenancy.fields.PhraseField(null=True)),
                ("due_at", models.DateTimeField(null=True)),
                ("is_listed", models.BooleanField(default=True)),
                ("has_details", models.BooleanField(default=False)),
                (
                    "detail_queries",
                    models.PositiveSmallIntegerField(default=0, verbose_name="Detail queries used"),
                ),
                ("is_donatable", models.BooleanField(default=False)),
                ("is_donated", models.BooleanField(default=False)),
                (
                    "love_code",
                    models.CharField(blank=True, max_length=8, verbose_name="Donation code"),
                ),
                (
                    "prize",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("special", "Special prize"),
                            ("grand", "Grand prize"),
                            ("first", "First prize"),
                            ("second", "Second prize"),
                            ("third", "Third prize"),
                            ("fourth", "Fourth prize"),
                            ("fifth", "Fifth prize"),
                            ("sixth", "Sixth prize"),
                            ("cloud", "Cloud-only prize"),
                        ],
                        max_length=10,
                        verbose_name="Prize",
                    ),
                ),
                (
                    "prize_amount",
                    models.PositiveIntegerField(null=True, verbose_name="Prize money"),
                ),
                ("may_have_won", models.BooleanField(default=False)),
                ("is_cloud_checked", models.BooleanField(default=False)),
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
                    "carrier",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invoices",
                        to="einvoice.carrier",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
            ],
            options={
                "verbose_name": "Invoice",
                "indexes": [
                    models.Index(fields=["customer", "issue_date"], name="invoice_by_customer"),
                    models.Index(fields=["bank", "issue_date", "id"], name="invoice_by_date"),
                    models.Index(fields=["bank", "number"], name="invoice_by_number"),
                    models.Index(fields=["bank", "period", "tail"], name="invoice_by_tail"),
                    models.Index(
                        condition=models.Q(("prize", ""), _negated=True),
                        fields=["bank", "period"],
                        name="invoice_won",
                    ),
                    models.Index(
                        condition=models.Q(("may_have_won", True)),
                        fields=["bank"],
                        name="invoice_unproved",
                    ),
                    models.Index(
                        condition=models.Q(("due_at__isnull", False)),
                        fields=["bank", "due_at"],
                        name="invoice_due",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("number__endswith", "***"), _negated=True),
                        fields=("customer", "period", "number"),
                        name="invoice_once_a_customer",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("detail_queries__lte", 99)), name="invoice_query_limit"
                    ),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_invoice_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Change",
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
                        choices=[
                            ("register", "Register a barcode"),
                            ("register_with_code", "Register with a chosen code"),
                            ("link_card", "Link a card"),
                            ("bind_account", "Bind a prize account"),
                            ("change_code", "Change the code"),
                            ("reset_code", "Reset the code"),
                            ("donate", "Donate an invoice"),
                        ],
                        max_length=20,
                        verbose_name="Kind",
                    ),
                ),
                ("terms", apps.vault.fields.EncryptedJSONField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting to be sent"),
                            ("sending", "Being sent"),
                            ("unconfirmed", "Unconfirmed"),
                            ("done", "Finished"),
                            ("failed", "Not carried out"),
                        ],
                        default="queued",
                        max_length=20,
                        verbose_name="State",
                    ),
                ),
                (
                    "reply_code",
                    models.CharField(blank=True, max_length=10, verbose_name="Response code"),
                ),
                ("result", apps.tenancy.fields.PhraseField(null=True, verbose_name="Result")),
                ("tries", models.PositiveSmallIntegerField(default=0)),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now, null=True)),
                ("sent_at", models.DateTimeField(null=True)),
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
                    "carrier",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="einvoice.carrier",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.customer",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="changes",
                        to="einvoice.invoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "Request to the platform",
                "indexes": [
                    models.Index(
                        condition=models.Q(("state__in", ("queued", "sending", "unconfirmed"))),
                        fields=["bank", "state"],
                        name="change_open",
                    )
                ],
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_change_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="InvoiceItem",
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
                ("name", models.TextField(blank=True, verbose_name="Item")),
                (
                    "quantity",
                    models.DecimalField(
                        decimal_places=7, max_digits=28, null=True, verbose_name="Quantity"
                    ),
                ),
                (
                    "unit_price",
                    models.DecimalField(
                        decimal_places=7, max_digits=28, null=True, verbose_name="Unit price"
                    ),
                ),
                (
                    "amount",
                    models.DecimalField(decimal_places=7, max_digits=28, verbose_name="Amount"),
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
                    "invoice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="einvoice.invoice",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_invoiceitem_tenant",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="LinkedCard",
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
                    "card_type",
                    models.CharField(
                        choices=[
                            ("1K0001", "EasyCard"),
                            ("1H0001", "iPASS"),
                            ("CQ0001", "Citizen digital certificate"),
                            ("3J0002", "Mobile barcode"),
                        ],
                        max_length=20,
                        verbose_name="Kind",
                    ),
                ),
                (
                    "number",
                    apps.vault.fields.EncryptedTextField(verbose_name="Card's hidden number"),
                ),
                ("name", apps.vault.fields.EncryptedTextField(blank=True, verbose_name="Name")),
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
                    "carrier",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cards",
                        to="einvoice.carrier",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="einvoice_linkedcard_tenant",
                    )
                ],
            },
        ),
    ]
