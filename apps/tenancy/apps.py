from django.apps import AppConfig
from django.utils.translation import gettext

from apps.taiwan.language import translate_with


class TenancyConfig(AppConfig):
    name = "apps.tenancy"

    def ready(self) -> None:
        translate_with(gettext)
