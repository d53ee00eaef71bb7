import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import apps.tenancy.base_models
import apps.tenancy.fields
import apps.tenancy.policies


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tenancy", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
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
                ("code", models.CharField(max_length=80, verbose_name="Code")),
                ("name", apps.tenancy.fields.PhraseField(verbose_name="Name")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("asset", "Asset"),
                            ("liability", "Liability"),
                            ("equity", "Equity"),
                            ("income", "Income"),
                            ("expense", "Expense"),
                        ],
                        max_length=10,
                        verbose_name="Kind",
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
                    "merchant",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tenancy.merchant",
                        verbose_name="Merchant",
                    ),
                ),
            ],
            options={
                "verbose_name": "Ledger account",
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "code"), name="account_code"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="ledger_account_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Transaction",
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
                ("key", models.CharField(max_length=120, verbose_name="Key")),
                ("booking_date", models.DateField(verbose_name="Booking date")),
                ("occurred_at", models.DateTimeField(verbose_name="Occurred")),
                ("memo", models.CharField(blank=True, max_length=200, verbose_name="Memo")),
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
                "verbose_name": "Ledger transaction",
                "constraints": [
                    models.UniqueConstraint(fields=("bank", "key"), name="transaction_key"),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="ledger_transaction_tenant",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Entry",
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
                ("amount", models.BigIntegerField(verbose_name="Amount")),
                (
                    "account",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="ledger.account",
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
                    "transaction",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="ledger.transaction",
                    ),
                ),
            ],
            options={
                "verbose_name": "Ledger entry",
                "indexes": [models.Index(fields=["account", "id"], name="entry_by_account")],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount", 0), _negated=True), name="entry_is_not_zero"
                    ),
                    apps.tenancy.policies.RowSecurity(
                        condition="bank_id = (SELECT current_setting('jinqiao.bank')::uuid) AND (SELECT current_setting('jinqiao.merchant') = '')",
                        name="ledger_entry_tenant",
                    ),
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="account",
            trigger=pgtrigger.compiler.Trigger(
                name="kept",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot delete rows from % table', TG_TABLE_NAME;",
                    hash="2f5ded4ae883d7181332237eafb1ea8a713d06ef",
                    operation="DELETE",
                    pgid="pgtrigger_kept_af4ed",
                    table="ledger_account",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bd4c0e5ce9c8764f30f711e037ad19e8262e827b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_d75d5",
                    table="ledger_transaction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bd80cdea55986d8dc4a873a0796f1dd071e72f1d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_af900",
                    table="ledger_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="sums_to_zero",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n                    IF EXISTS (SELECT FROM added GROUP BY transaction_id HAVING sum(amount) <> 0)\n                    THEN\n                        RAISE integrity_constraint_violation\n                        USING MESSAGE = 'The entries of a transaction must sum to zero.';\n                    END IF;\n                    IF EXISTS (\n                        SELECT FROM (SELECT DISTINCT transaction_id FROM added) AS used\n                        WHERE (SELECT id FROM ledger_transaction WHERE id = transaction_id) IS NULL\n                    ) OR EXISTS (\n                        SELECT FROM (SELECT DISTINCT account_id FROM added) AS used\n                        WHERE (SELECT id FROM ledger_account WHERE id = account_id) IS NULL\n                    ) THEN\n                        RAISE foreign_key_violation\n                        USING MESSAGE = 'An entry needs a transaction and an account of its bank.';\n                    END IF;\n                    RETURN NULL;\n                ",
                    hash="8661162d98a03758501b2b7d4397765369b50e43",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_sums_to_zero_aa6dd",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="ledger_entry",
                    when="AFTER",
                ),
            ),
        ),
    ]
