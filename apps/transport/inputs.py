from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.declarations.inputs import (
    MerchantField,
    ModelInput,
    OwnerField,
    SecretField,
    style,
)
from apps.declarations.operations import Input
from apps.transport.endpoints import REQUIRED
from apps.transport.models import Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Owner, Protocol, Route, handlers_of, route_named

_PROTOCOLS_OF = {
    "host": FILE_PROTOCOLS,
    "port": FILE_PROTOCOLS,
    "implicit_tls": [Protocol.FTPS],
    "username": FILE_PROTOCOLS,
    "password": FILE_PROTOCOLS,
    "private_key": [Protocol.SFTP],
    "passphrase": [Protocol.SFTP],
    "host_key": [Protocol.SFTP],
    "outgoing_folder": FILE_PROTOCOLS,
    "uploads_directly": FILE_PROTOCOLS,
    "incoming_folder": FILE_PROTOCOLS,
    "quiet_seconds": FILE_PROTOCOLS,
    "url": [Protocol.HTTP],
    "certificate": [Protocol.FTPS, Protocol.HTTP],
    "recipients": [Protocol.MAIL],
}
_NEEDED = {name for needed in REQUIRED.values() for name in needed}
_LINES = forms.Textarea({"rows": 3})
_UNTRIMMED: dict[str, Any] = {"required": False, "allow_blank": True, "trim_whitespace": False}


class EndpointInput(ModelInput):
    """The fields that a route can use: the subject's route, or the context's for a new endpoint."""

    password = SecretField(
        label=_("Password"),
        help_text=_("Leave both the password and the key blank to keep what is stored."),
        **_UNTRIMMED,
    )
    private_key = SecretField(
        label=_("Private key"),
        help_text=_("If the server wants both a key and a password, enter both."),
        style=style(_LINES),
        required=False,
        allow_blank=True,
    )
    passphrase = SecretField(label=_("Passphrase of the key"), **_UNTRIMMED)

    class Meta:
        model = Endpoint
        fields = ["protocol", *_PROTOCOLS_OF, "is_active"]
        extra_kwargs = {
            "port": {"min_value": 1, "max_value": 65535},
            "host_key": {
                "help_text": _("Get it from the counterparty. No other key will be accepted.")
            },
            "incoming_folder": {"help_text": _("Leave blank to collect nothing.")},
            "quiet_seconds": {"required": False},
            "certificate": {
                "help_text": _(
                    "Only for a server whose certificate no public authority has signed."
                ),
                "style": style(_LINES),
            },
        }

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        if endpoint := self.context.get("subject"):
            return _used_by(route_named(endpoint.route), fields)
        if route := self.context.get("route"):
            return _owner_for(route) | _used_by(route, fields)
        return fields


class _RouteOfThePage:
    requires_context = True

    def __call__(self, field: serializers.HiddenField) -> str:
        return str(field.context["route"].key)


class NewEndpoint(EndpointInput):
    def get_fields(self) -> dict[str, Any]:
        route = serializers.HiddenField(
            label=_("Purpose"), default=_RouteOfThePage(), style=style(on_page=False)
        )
        return {"route": route} | super().get_fields()


class NewDestination(Input):
    destination = serializers.CharField(
        label=_("New destination"), style=style(forms.Textarea({"rows": 3, "readonly": True}))
    )

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = super().get_fields()
        if delivery := self.context.get("subject"):
            fields["destination"].initial = delivery.endpoint.destination
            fields["destination"].help_text = f"{_('Approved destination')}: {delivery.destination}"
        return fields


def _owner_for(route: Route) -> dict[str, Any]:
    if route.owner is Owner.BANK:
        return {}
    if route.owner is Owner.MERCHANT:
        return {"merchant": MerchantField()}
    return {"merchant": OwnerField(help_text=_("Leave blank for the bank itself."))}


def _used_by(route: Route, fields: dict[str, Any]) -> dict[str, Any]:
    offered = [(protocol.value, protocol.label) for protocol in route.protocols]
    fields["protocol"] = serializers.ChoiceField(offered, label=_("Protocol"))
    for name, protocols in _PROTOCOLS_OF.items():
        if set(protocols) & set(route.protocols):
            shown = {"shown_when": f"protocol={','.join(protocols)}", "is_needed": name in _NEEDED}
            fields[name].style = fields[name].style | shown
        else:
            del fields[name]
    if handlers_of(route.key).received is None:
        fields.pop("incoming_folder", None)
        fields.pop("quiet_seconds", None)
    return fields
