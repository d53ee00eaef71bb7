from importlib import import_module

from django.apps import AppConfig, apps
from django.utils.module_loading import autodiscover_modules, module_has_submodule


class PortalConfig(AppConfig):
    name = "portal"

    def ready(self) -> None:
        from apps.declarations.services import install

        import_module("portal.celery")
        for app in apps.get_app_configs():
            if app.name.startswith("apps.") and module_has_submodule(app.module, "manifest"):
                install(import_module(f"{app.name}.manifest").SERVICE)
        autodiscover_modules("tasks")
