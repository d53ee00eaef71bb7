from importlib import import_module

from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        import_module("portal.celery")
        # An app's `hooks` module registers its routes, approvals and imports with the platform.
        autodiscover_modules("hooks", "tasks")
