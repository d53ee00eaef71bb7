from typing import Any, Self

from django.core.exceptions import ImproperlyConfigured
from django.db.backends.postgresql import base, schema

from apps.tenancy.scope import apply_scope

_ALTER_SECURED_TABLES = """
DO $$ DECLARE secured regclass; BEGIN
  FOR secured IN SELECT oid FROM pg_class WHERE relrowsecurity AND pg_has_role(relowner, 'USAGE')
  LOOP EXECUTE 'ALTER TABLE ' || secured || ' {} ROW LEVEL SECURITY'; END LOOP;
END $$
"""


class DatabaseSchemaEditor(schema.DatabaseSchemaEditor):
    """Lets a migration see every bank's rows, and forces the policies again as it ends.

    Both happen in the migration's transaction, so no other session sees the gap.
    """

    def __enter__(self) -> Self:
        super().__enter__()
        if self.atomic_migration:
            self.execute(_ALTER_SECURED_TABLES.format("NO FORCE"), None)
        return self

    def __exit__(self, *exception: Any) -> None:
        # A table cannot be altered while checks on its new rows are pending.
        self.deferred_sql += [
            "SET CONSTRAINTS ALL IMMEDIATE",
            _ALTER_SECURED_TABLES.format("FORCE"),
            "SET CONSTRAINTS ALL DEFERRED",
        ]
        super().__exit__(*exception)


class DatabaseWrapper(base.DatabaseWrapper):
    SchemaEditorClass = DatabaseSchemaEditor

    def init_connection_state(self) -> None:
        super().init_connection_state()
        role, bypasses = self.connection.execute(
            "SELECT rolname, rolsuper OR rolbypassrls FROM pg_roles WHERE rolname = current_user"
        ).fetchone()
        if bypasses:
            self.close()
            raise ImproperlyConfigured(
                f"The database role {role} bypasses row-level security, so banks would see each"
                " other's data. Connect as a role without SUPERUSER and BYPASSRLS."
            )
        apply_scope(self.connection)
