"""A merchant's admin is offered only what a merchant may have. The services check it again."""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.declarations.inputs import DayField, ModelInput, Overlap, OwnerField, style
from apps.declarations.operations import Input
from apps.tenancy.models import User
from apps.tenancy.roles import (
    BANK_KEY_PERMISSIONS,
    MERCHANT_KEY_PERMISSIONS,
    MERCHANT_ROLES,
    Permission,
)


class _UserInput(ModelInput):
    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = super().get_fields()
        if self.context["actor"].merchant_id:
            offered = [(role.value, role.label) for role in MERCHANT_ROLES]
            fields["role"] = serializers.ChoiceField(offered, label=_("Role"))
        return fields


class NewUser(_UserInput):
    merchant = OwnerField(style=style(shown_when=f"role={','.join(MERCHANT_ROLES)}"))

    class Meta:
        model = User
        fields = ["username", "name", "email", "role", "merchant"]


class ChangedUser(_UserInput):
    class Meta:
        model = User
        fields = ["name", "email", "role", "is_active"]


def _last_date() -> DayField:
    return DayField(
        label=_("Last day of use"), initial=lambda: timezone.localdate() + timedelta(days=365)
    )


class NewKey(Input):
    name = serializers.CharField(label=_("Name"), max_length=100)
    merchant = OwnerField(help_text=_("Leave blank for the bank's own key."))
    last_date = _last_date()

    def get_fields(self) -> dict[str, Any]:
        is_merchant = self.context["actor"].merchant_id
        ceiling = MERCHANT_KEY_PERMISSIONS if is_merchant else BANK_KEY_PERMISSIONS
        permissions = serializers.MultipleChoiceField(
            label=_("Permissions"),
            choices=[(p.value, p.label) for p in Permission if p in ceiling],
            allow_empty=False,
        )
        return super().get_fields() | {"permissions": permissions}


class RenewedKey(Overlap):
    last_date = _last_date()
