"""Row-level security policies, as constraints that migrations create and drop."""

from enum import StrEnum
from typing import Any, cast

from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.backends.ddl_references import Statement, Table
from django.db.models import BaseConstraint, Model


class Audience(StrEnum):
    """Who sees a table's rows, within the bank that owns them."""

    STAFF = "staff"
    EVERYONE = "everyone"
    MERCHANT = "merchant"
    MERCHANT_ITSELF = "merchant_itself"
    SIGN_IN = "sign_in"


# As subqueries, these are worked out once a statement and hidden from the planner. Otherwise it
# expects one row of a bank that its statistics have not met, and plans quadratic work.
_BANK = "bank_id = (SELECT current_setting('jinqiao.bank')::uuid)"
_STAFF = "(SELECT current_setting('jinqiao.merchant') = '')"
_MERCHANT_ID = "NULLIF(current_setting('jinqiao.merchant'), '')::uuid"
_OWN = f"({_STAFF} OR merchant_id = {_MERCHANT_ID})"
_MERCHANT = f"{_BANK} AND {_OWN}"
_DIRECTORY = "current_setting('jinqiao.directory') = 'on'"
# When two statements change one row, PostgreSQL checks it again for the slower one, and first
# works out every subquery, needed or not. So this one must not fail for want of a bank.
_BANK_IF_ANY = (
    f"bank_id = (SELECT CASE WHEN {_DIRECTORY} THEN NULL"
    " ELSE current_setting('jinqiao.bank') END::uuid)"
)
_CONDITIONS = {
    Audience.STAFF: f"{_BANK} AND {_STAFF}",
    Audience.EVERYONE: _BANK,
    Audience.MERCHANT: _MERCHANT,
    Audience.MERCHANT_ITSELF: f"{_BANK} AND ({_STAFF} OR id = {_MERCHANT_ID})",
    Audience.SIGN_IN: f"CASE WHEN {_DIRECTORY} THEN true ELSE {_BANK_IF_ANY} AND {_OWN} END",
}


class RowSecurity(BaseConstraint):
    """A policy whose condition is written into the migration, so a change makes a new one."""

    def __init__(self, *, name: str, condition: str) -> None:
        super().__init__(name=name)
        self.condition = condition

    @classmethod
    def for_audience(cls, audience: Audience, *, table: str) -> "RowSecurity":
        return cls(name=f"{table}_tenant", condition=_CONDITIONS[audience])

    def constraint_sql(
        self, model: type[Model] | None, schema_editor: BaseDatabaseSchemaEditor | None
    ) -> Any:
        # A policy cannot be part of CREATE TABLE.
        editor = cast(BaseDatabaseSchemaEditor, schema_editor)
        editor.deferred_sql.append(self.create_sql(model, editor))

    def create_sql(
        self, model: type[Model] | None, schema_editor: BaseDatabaseSchemaEditor | None
    ) -> Any:
        template = (
            "ALTER TABLE %(table)s ENABLE ROW LEVEL SECURITY;"
            " CREATE POLICY %(name)s ON %(table)s USING (%(condition)s)"
        )
        return self._statement(template, model, schema_editor)

    def remove_sql(
        self, model: type[Model] | None, schema_editor: BaseDatabaseSchemaEditor | None
    ) -> Any:
        return self._statement("DROP POLICY %(name)s ON %(table)s", model, schema_editor)

    def validate(self, *args: Any, **kwargs: Any) -> None:
        """There is nothing to check in Python."""

    def deconstruct(self) -> Any:
        path, args, kwargs = super().deconstruct()
        return path, args, {**kwargs, "condition": self.condition}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RowSecurity) and self.deconstruct() == other.deconstruct()

    def _statement(self, template: str, model: Any, editor: Any) -> Statement:
        table = Table(model._meta.db_table, editor.quote_name)
        name = editor.quote_name(self.name)
        return Statement(template, table=table, name=name, condition=self.condition)
