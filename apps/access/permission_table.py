"""The manual's table of who may do what, made from the rules that are enforced."""

from django.utils import translation

from apps.tenancy.roles import (
    BANK_KEY_PERMISSIONS,
    MERCHANT_KEY_PERMISSIONS,
    ROLE_PERMISSIONS,
    SELF_SERVICE,
    Permission,
    Role,
)

_HEADING = "| Permission |"


def with_table_renewed(manual: str) -> str:
    before, heading, rest = manual.partition(_HEADING)
    if not heading:
        raise ValueError(f"No table starts with “{_HEADING}”.")
    _old, gap, after = rest.partition("\n\n")
    return before + _table() + (gap + after or "\n")


@translation.override("en")
def _table() -> str:
    granted = {str(role.label): ROLE_PERMISSIONS[role] for role in Role}
    granted |= {"Bank's key": BANK_KEY_PERMISSIONS, "Merchant's key": MERCHANT_KEY_PERMISSIONS}
    marks = {who: dict.fromkeys(held, "✓") for who, held in granted.items()}
    marks[str(Role.MERCHANT_ADMIN.label)] |= dict.fromkeys(SELF_SERVICE, "(✓)")
    rows = [
        ["Permission", "Allows", *granted],
        ["---", "---", *(":-:" for _ in granted)],
        *(
            [f"`{p.value}`", str(p.label), *(column.get(p, "") for column in marks.values())]
            for p in Permission
        ),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
