from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.pages.forms import MerchantField, SecretField
from apps.transport.endpoints import REQUIRED
from apps.transport.models import Endpoint
from apps.transport.routes import FILE_PROTOCOLS, Owner, Protocol, Route, all_routes, handlers_of

_FIELD_PROTOCOLS = {
    **dict.fromkeys(("host", "port", "username", "password"), FILE_PROTOCOLS),
    **dict.fromkeys(("outgoing_folder", "incoming_folder"), FILE_PROTOCOLS),
    **dict.fromkeys(("uploads_directly", "quiet_seconds"), FILE_PROTOCOLS),
    **dict.fromkeys(("private_key", "passphrase", "host_key"), (Protocol.SFTP,)),
    "implicit_tls": (Protocol.FTPS,),
    "certificate": (Protocol.FTPS, Protocol.HTTP),
    "url": (Protocol.HTTP,),
    "recipients": (Protocol.MAIL,),
}
_KEPT = _("Leave both the password and the key blank to keep what is stored.")


class RouteForm(forms.Form):
    route = forms.ChoiceField(
        label=_("Purpose"),
        choices=lambda: [(route.key, route.label) for route in all_routes() if route.protocols],
        widget=forms.RadioSelect,
    )


class EndpointForm(forms.Form):
    merchant = MerchantField(required=False, empty_label=_("The bank itself"))
    protocol = forms.ChoiceField(label=_("Protocol"))
    host = forms.CharField(label=_("Host"), max_length=253, required=False)
    port = forms.IntegerField(label=_("Port"), min_value=1, max_value=65535, required=False)
    implicit_tls = Endpoint._meta.get_field("implicit_tls").formfield()
    username = forms.CharField(label=_("Username"), max_length=100, required=False)
    password = SecretField(label=_("Password"), required=False, strip=False, help_text=_KEPT)
    private_key = forms.CharField(
        label=_("Private key"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("If the server wants both a key and a password, enter both."),
    )
    passphrase = SecretField(label=_("Passphrase of the key"), required=False, strip=False)
    host_key = forms.CharField(
        label=_("Host key fingerprint"),
        required=False,
        help_text=_("Get it from the counterparty. No other key will be accepted."),
    )
    outgoing_folder = forms.CharField(label=_("Folder to send to"), max_length=200, required=False)
    uploads_directly = Endpoint._meta.get_field("uploads_directly").formfield()
    incoming_folder = forms.CharField(
        label=_("Folder to collect from"),
        max_length=200,
        required=False,
        help_text=_("Leave blank to collect nothing."),
    )
    quiet_seconds = Endpoint._meta.get_field("quiet_seconds").formfield(required=False)
    url = forms.CharField(label=_("URL"), max_length=500, required=False)
    certificate = forms.CharField(
        label=_("Trusted certificate"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("Only for a server whose certificate no public authority has signed."),
    )
    recipients = forms.CharField(label=_("Recipients"), max_length=500, required=False)
    is_active = Endpoint._meta.get_field("is_active").formfield()

    def clean(self) -> None:
        if self.cleaned_data.get("quiet_seconds") is None:  # Left blank, it stays as it is.
            self.cleaned_data.pop("quiet_seconds", None)

    def narrow_to(self, route: Route) -> None:
        """Keep the fields that this route can use. The page hides those of other protocols."""
        protocol: Any = self.fields["protocol"]
        protocol.choices = [(choice.value, choice.label) for choice in route.protocols]
        for name, protocols in _FIELD_PROTOCOLS.items():
            if set(protocols) & set(route.protocols):
                self.fields[name].widget.attrs["data-shown-when"] = (
                    f"protocol={','.join(protocols)}"
                )
            else:
                del self.fields[name]
        for name in {name for needed in REQUIRED.values() for name in needed} & set(self.fields):
            # Only its own protocol needs it, which the service checks.
            self.fields[name].widget.attrs["aria-required"] = "true"
        if handlers_of(route.key).received is None:
            self.fields.pop("incoming_folder", None)
            self.fields.pop("quiet_seconds", None)
        if route.owner is Owner.MERCHANT:
            self.fields["merchant"] = MerchantField()
        elif route.owner is Owner.BANK:
            del self.fields["merchant"]


class UploadForm(forms.Form):
    file = forms.FileField(label=_("File"), max_length=255)
