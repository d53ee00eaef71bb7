import pytest
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured
from django.db import DatabaseError, connection, transaction

from apps.customers.models import Customer
from apps.customers.services import customer_for
from apps.tenancy.models import Merchant, User
from apps.tenancy.scope import directory_scope, no_scope, tenant_scope

# What signs people in is read before a bank is known, and holds no business data.
NOT_A_TENANTS = {
    "account_emailaddress",
    "account_emailconfirmation",
    "auth_group",
    "auth_group_permissions",
    "auth_permission",
    "cache",
    "django_content_type",
    "django_migrations",
    "django_session",
    "mfa_authenticator",
    "socialaccount_socialaccount",  # These three stay empty.
    "socialaccount_socialapp",
    "socialaccount_socialtoken",
    "tenancy_bank",
}


@pytest.fixture
def tables(db):
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT relname, relrowsecurity AND relforcerowsecurity,
                   ARRAY(SELECT qual FROM pg_policies WHERE tablename = relname)
            FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p')
            """
        )
        return {name: (forced, policies) for name, forced, policies in cursor.fetchall()}


def test_every_tenant_table_is_forced_to_follow_one_policy_by_bank(tables):
    unguarded = {
        name
        for name, (forced, policies) in tables.items()
        if not (forced and len(policies) == 1 and "jinqiao.bank" in policies[0])
    }
    assert unguarded == NOT_A_TENANTS


def test_every_table_that_names_a_merchant_is_guarded_by_merchant_too(tables):
    for model in apps.get_models():
        if any(field.related_model is Merchant for field in model._meta.concrete_fields):
            assert "jinqiao.merchant" in tables[model._meta.db_table][1][0], model


def test_a_query_with_no_scope_raises(cast):
    with no_scope(), pytest.raises(DatabaseError, match="no tenant scope"), transaction.atomic():
        Merchant.objects.count()


def test_raw_sql_sees_one_bank(cast, other_cast):
    with connection.cursor() as cursor:
        cursor.execute("SELECT business_number FROM tenancy_merchant ORDER BY 1")
        assert cursor.fetchall() == [("00000103",), ("00000201",)]


def test_a_row_cannot_be_written_into_another_bank(cast, other_cast):
    with pytest.raises(DatabaseError, match="row-level security"), transaction.atomic():
        Merchant.objects.create(bank=other_cast.bank, name="x", business_number="04595257")


def test_a_merchant_sees_itself_and_none_of_the_banks_own_records(cast):
    customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    with tenant_scope(cast.bank.pk, cast.merchants[0].pk):
        assert list(Merchant.objects.all()) == cast.merchants[:1]
        assert {user.username for user in User.objects.all()} == {"school-admin", "school-viewer"}
        assert not Customer.objects.exists()


def test_signing_in_sees_users_but_no_business_data(cast, other_cast):
    with directory_scope():
        assert User.objects.count() == 16
        with pytest.raises(DatabaseError, match="no tenant scope"), transaction.atomic():
            Merchant.objects.count()


def test_the_outer_scope_returns_after_an_error_in_an_inner_one(cast, other_cast):
    with pytest.raises(DatabaseError), transaction.atomic(), other_cast.maker.scope():
        connection.cursor().execute("SELECT 1 / 0")
    assert list(Merchant.objects.order_by("id")) == cast.merchants


def test_a_role_that_bypasses_the_policies_is_refused(db):
    superuser = connection.copy()
    superuser.settings_dict["OPTIONS"]["user"] = "postgres"
    with pytest.raises(ImproperlyConfigured, match="bypasses row-level security"):
        superuser.ensure_connection()
