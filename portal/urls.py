"""Each app's `urls` module has its pages in `urlpatterns` and its API in `resources`.

The pages and API routes of its operations are added here.
"""

from importlib import import_module

from django.apps import apps
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, include, path
from django.views.generic import TemplateView
from django.views.i18n import set_language
from drf_spectacular.views import SpectacularJSONAPIView

from apps.declarations.services import installed
from apps.pages.operations import paths_for
from apps.pages.views import HomePage
from apps.rest.operations import Router

MOUNTED = {
    "approvals/": "apps.approvals",
    "customers/": "apps.customers",
    "desk/": "apps.desk",
    "settings/": "apps.administration",
    "access/": "apps.access",
    "ledger/": "apps.ledger",
    "transport/": "apps.transport",
    "imports/": "apps.imports",
    "audit/": "apps.audit",
    **{
        f"{app.removeprefix('apps.').replace('.', '/').replace('_', '-')}/": app
        for app in (*settings.SERVICES, *settings.SANDBOX)
        if apps.is_installed(app)
    },
}

router = Router(operation for service in installed() for operation in service.operations)
for app in MOUNTED.values():
    for prefix, viewset in getattr(import_module(f"{app}.urls"), "resources", {}).items():
        router.add(prefix, viewset)


def _pages_of(app: str) -> tuple[list[URLPattern], str]:
    urls = import_module(f"{app}.urls")
    operations = import_module(f"{app}.manifest").SERVICE.operations
    return [*urls.urlpatterns, *paths_for(operations, besides=urls.urlpatterns)], urls.app_name


reference = TemplateView.as_view(template_name="rest/reference.html")
urlpatterns = [
    path("", HomePage.as_view(), name="home"),
    path("language/", login_not_required(set_language), name="set_language"),
    path("accounts/", include("apps.administration.signin_urls")),
    path("accounts/", include("apps.access.sso.urls")),
    path("api/v1/", include((router.urls, "api"))),
    path("api/schema/", SpectacularJSONAPIView.as_view(), name="api-schema"),
    path("api/docs/", login_not_required(reference), name="api-reference"),
    *(path(prefix, include(_pages_of(app))) for prefix, app in MOUNTED.items()),
]

handler400 = "apps.pages.errors.bad_request"
handler403 = "apps.pages.errors.forbidden"
handler404 = "apps.pages.errors.not_found"
handler500 = "apps.pages.errors.server_error"
