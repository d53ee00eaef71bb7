"""Everything that differs between installations comes from the environment.

docs/operations.md lists the variables. The command line fills them in for a local run.
"""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured
from django.utils.translation import gettext_lazy
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from portal.paths import ASSETS, PACKAGE

django_stubs_ext.monkeypatch()
env = environ.Env()

IS_DEMO = env.str("JINQIAO_MODE", "production") == "demo"
DATA_DIR = Path(env.str("JINQIAO_DATA"))
PUBLIC_URL = env.str("JINQIAO_URL").rstrip("/")

SECRET_KEY = env.str("JINQIAO_SECRET_KEY")
ENCRYPTION_KEYS = env.list("JINQIAO_ENCRYPTION_KEYS")
LOOKUP_KEY = env.str("JINQIAO_LOOKUP_KEY")

# Apps, in the order of the menu

SERVICES = ["apps.collection", "apps.consents", "apps.ach", "apps.einvoice"]
SANDBOX = [
    "apps.sandbox",
    "apps.sandbox.core_banking",
    "apps.sandbox.jcic",
    "apps.sandbox.clearing_house",
    "apps.sandbox.invoice_platform",
]
INSTALLED_APPS = [
    "portal",
    "apps.tenancy",
    "apps.rest",
    "apps.pages",
    "apps.approvals",
    "apps.customers",
    "apps.desk",
    "apps.administration",
    "apps.access",
    "apps.ledger",
    "apps.transport",
    "apps.imports",
    "apps.audit",
    "apps.operations",
    *SERVICES,
    *(SANDBOX if IS_DEMO else ()),
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "pgtrigger",
    "rest_framework",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]

# Requests

ROOT_URLCONF = "portal.urls"
MIDDLEWARE = [
    "portal.health.answer_health_checks",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portal.logs.log_requests",
    "apps.pages.middleware.restrict_browser",
    "apps.pages.middleware.choose_language",
    "apps.pages.middleware.limit_request_size",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "apps.pages.middleware.SlashMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "apps.tenancy.middleware.TenantMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "apps.access.middleware.keep_keys_to_their_networks",
    "apps.administration.middleware.end_idle_sessions",
    "apps.access.middleware.keep_sessions_to_the_policy",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "apps.administration.middleware.require_second_factor",
]
ALLOWED_HOSTS = [urlsplit(PUBLIC_URL).hostname or "", "localhost", "127.0.0.1"]
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
CSRF_FAILURE_VIEW = "apps.pages.errors.stale_form"
MAX_UPLOAD_BYTES = env.int("JINQIAO_MAX_UPLOAD_MB", 256) << 20
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 << 20
DATA_UPLOAD_MAX_NUMBER_FILES = 500

if PUBLIC_URL.startswith("https://"):
    # TLS ends at a proxy, which must set both forwarding headers itself.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    ALLAUTH_TRUSTED_PROXY_COUNT = env.int("JINQIAO_PROXIES", 1)
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.i18n",
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("All")
FORM_RENDERER = "apps.pages.forms.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
BANNER_TEMPLATE = "sandbox/banner.html" if IS_DEMO else ""
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # So that there is no collectstatic step.

LANGUAGE_CODE = "zh-hant"
LANGUAGES = [("zh-hant", "繁體中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [PACKAGE / "retired/locale"]
TIME_ZONE = "Asia/Taipei"

# Signing in

AUTH_USER_MODEL = "tenancy.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator", "OPTIONS": options}
    for name, options in {
        "MinimumLength": {"min_length": 12},
        "UserAttributeSimilarity": {},
        "CommonPassword": {},
        "NumericPassword": {},
    }.items()
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
SESSION_COOKIE_AGE = 12 * 3600
IDLE_SECONDS = env.int("JINQIAO_IDLE_MINUTES", 15) * 60
STAFF_NEED_SECOND_FACTOR = not IS_DEMO

ACCOUNT_ADAPTER = "apps.access.signin.PolicyAdapter"
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[金橋 Jinqiao] "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_PRESERVE_USERNAME_CASING = False
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_UNIQUE_EMAIL = False
# A whole back office signs in from one address; the limit that matters is the one per username.
ACCOUNT_RATE_LIMITS = {"login": "300/m/ip", "login_failed": "60/m/ip,5/15m/key"}
MFA_ADAPTER = "apps.administration.signin.SecondFactorAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Jinqiao"
MFA_TOTP_TOLERANCE = 1
SOCIALACCOUNT_ADAPTER = "apps.access.sso.adapter.ProviderAdapter"

# REST API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["apps.rest.authentication.BearerKeyAuthentication"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_METADATA_CLASS": None,
    "DEFAULT_PAGINATION_CLASS": "apps.rest.paging.CursorPagination",
    "DEFAULT_PARSER_CLASSES": [
        "apps.rest.parsers.JSONParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "apps.rest.schema.ApiSchema",
    "DEFAULT_THROTTLE_CLASSES": ["apps.rest.throttling.KeyThrottle"],
    "EXCEPTION_HANDLER": "apps.rest.errors.handle_exception",
}
API_REQUESTS_PER_MINUTE = env.int("JINQIAO_API_REQUESTS_PER_MINUTE", 12_000)
SPECTACULAR_SETTINGS = {
    "TITLE": "Jinqiao",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "DEFAULT_GENERATOR_CLASS": "apps.rest.schema.EnglishGenerator",
    # Without the default hook enumerations stay inline, so no two services share a name.
    "POSTPROCESSING_HOOKS": ["apps.transport.schema.describe_webhooks"],
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_AUTHENTICATION": [],
    "SERVE_INCLUDE_SCHEMA": False,
}

# Data

# Parsed by libpq, so that the queue and Django read the URL alike.
DATABASE_PARAMETERS = conninfo_to_dict(env.str("DATABASE_URL"))
DATABASES = {
    "default": {
        "ENGINE": "apps.tenancy.backend",
        "NAME": DATABASE_PARAMETERS.get("dbname"),
        "OPTIONS": DATABASE_PARAMETERS
        | {"prepare_threshold": 5},  # Django's default forbids preparing.
        "CONN_MAX_AGE": 600,
        "CONN_HEALTH_CHECKS": True,
    }
}
DATABASE_IS_EMBEDDED = env.bool("JINQIAO_DATABASE_IS_EMBEDDED", False)
BACKUP_DATABASE_URL = env.str("JINQIAO_BACKUP_DATABASE_URL", "")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "cache",
        "OPTIONS": {"MAX_ENTRIES": 1_000_000},  # Culling would forget rate limits.
    },
    "process": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
}
_files: dict[str, Any] = {
    "BACKEND": "apps.transport.storage.DurableFileSystemStorage",
    "OPTIONS": {"location": DATA_DIR / "files"},
}
if _bucket := env.str("JINQIAO_S3_BUCKET", ""):
    _files = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": {"bucket_name": _bucket}}
STORAGES = {
    "default": _files,
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Background work and transport

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "pgmq://")
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {"visibility_timeout": 600}
if CELERY_BROKER_URL == "pgmq://":
    CELERY_BROKER_TRANSPORT_OPTIONS |= {
        # As key=value pairs: given a URL, the transport drops a socket's folder and sslmode.
        "conn_string": make_conninfo("", **DATABASE_PARAMETERS),
        "init_extension": False,
        "wait_time_seconds": 1,
        "polling_interval": 0.05,
    }
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BEAT_SCHEDULER = "portal.scheduler.Scheduler"
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_TIMEZONE = TIME_ZONE

POLL_SECONDS = env.int("JINQIAO_POLL_SECONDS", 3 if IS_DEMO else 60)
HTTP_PROXY = None if IS_DEMO else env.str("JINQIAO_HTTP_PROXY", "") or None
if HTTP_PROXY and not HTTP_PROXY.startswith("http://"):
    raise ImproperlyConfigured("Give JINQIAO_HTTP_PROXY as http://[user:password@]host:port.")
NO_PROXY = env.list("JINQIAO_NO_PROXY", default=[])
EINVOICE_PROXY = None if IS_DEMO else env.str("JINQIAO_EINVOICE_PROXY", "") or HTTP_PROXY
ALLOWED_PRIVATE_NETWORKS = env.list("JINQIAO_ALLOWED_NETWORKS", default=[])
SANDBOX_DIR = DATA_DIR / "sandbox"

vars().update(env.email_url("EMAIL_URL", "smtp://localhost:25"))
EMAIL_TIMEOUT = 15
DEFAULT_FROM_EMAIL = env.str("JINQIAO_MAIL_FROM", f"jinqiao@{ALLOWED_HOSTS[0]}")

METRICS_TOKEN = env.str("JINQIAO_METRICS_TOKEN", "")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "portal.logs.JsonFormatter"}},
    "filters": {"not_health": {"()": "portal.logs.NotHealthCheck"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    # Never lower: httpx logs addresses, and the e-invoice platform takes secrets in them.
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "portal": {"level": env.str("JINQIAO_LOG_LEVEL", "WARNING" if IS_DEMO else "INFO")},
        "django": {"level": "WARNING"},
        "django.request": {"level": "ERROR", "filters": ["not_health"]},
        "kombu.connection": {"level": "ERROR"},  # It warns that pgmq:// names no host.
        # A failed exchange is recorded on its delivery or endpoint.
        "paramiko": {"level": "CRITICAL"},
    },
}
