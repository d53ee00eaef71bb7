from django import forms
from django.utils.translation import gettext_lazy as _

from apps.transport.endpoints import why_not_settable
from apps.transport.routes import all_routes


class RouteForm(forms.Form):
    route = forms.ChoiceField(
        label=_("Purpose"),
        choices=lambda: [
            (route.key, route.label)
            for route in all_routes()
            if route.protocols and not why_not_settable(route)
        ],
        widget=forms.RadioSelect,
    )
