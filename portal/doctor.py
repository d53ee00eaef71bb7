"""What `doctor` tries of the installation as a whole, with the settings of this machine."""

import ctypes
import shutil
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import httpx
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.smtp import EmailBackend as SmtpBackend
from django.core.mail.message import sanitize_address
from django.db import Error, connection
from django.utils import timezone

from apps.audit.models import Event
from apps.operations.alarms import CERTIFICATE_NOTICE
from apps.operations.diagnosis import Finding, Verdict, why_not_migrated
from apps.operations.verification import in_one_line
from apps.tenancy.selectors import each_bank
from apps.transport.channels.errors import TIMEOUT_SECONDS
from apps.transport.models import StoredFile
from apps.transport.storage import decrypted
from apps.vault.keys import DecryptionError
from portal import health
from portal.backups import UNFINISHED
from portal.celery import app as celery

OK, WARN, FAIL = Verdict.OK, Verdict.WARN, Verdict.FAIL
# Authenticator codes change every 30 seconds.
_LARGEST_SKEW = timedelta(seconds=10)
_LEAST_ROOM = 1 << 30
_UNSYNCHRONISED = 5  # TIME_ERROR in adjtimex(2).


def database() -> Iterator[Finding]:
    try:
        tables = connection.introspection.table_names()
    except (Error, ImproperlyConfigured) as error:
        yield Finding(FAIL, in_one_line(error), "Check DATABASE_URL, and that the server runs.")
        return
    if UNFINISHED in tables:
        yield Finding(FAIL, "a restore was cut short", "Run `restore` again.")
    elif reason := why_not_migrated():
        yield Finding(FAIL, "it does not fit this release", reason)
    elif _setting("transaction_read_only") == "on":
        yield Finding(FAIL, "it is read-only", "Point DATABASE_URL at the primary server.")
    else:
        yield Finding(OK, f"PostgreSQL {_setting('server_version')}, migrated")


def queue() -> Iterator[Finding]:
    try:
        with celery.connection_for_write(connect_timeout=TIMEOUT_SECONDS) as broker:
            broker.ensure_connection(max_retries=0)
    except Exception as error:
        yield Finding(FAIL, in_one_line(error), "Check CELERY_BROKER_URL, and that it runs.")
        return
    if "cache" in connection.introspection.table_names() and health.has_heartbeat():
        yield Finding(OK, "a task has gone from the scheduler to a worker in the last minute")
    else:
        remedy = "Start `serve`. If it runs, read its log: the workers may be stuck or too few."
        yield Finding(FAIL, "no task has reached a worker in the last minute", remedy)


def storage() -> Iterator[Finding]:
    remedy = "Check JINQIAO_DATA and its owner, or JINQIAO_S3_BUCKET and the AWS_* variables."
    try:
        name = default_storage.save(f"doctor-{uuid4()}", ContentFile(b"test"))
        try:
            with default_storage.open(name) as file:
                is_same = file.read() == b"test"
        finally:
            default_storage.delete(name)
    except Exception as error:
        yield Finding(FAIL, in_one_line(error), remedy)
        return
    if not is_same:
        yield Finding(FAIL, "a file came back changed", remedy)
        return
    yield Finding(OK, "wrote, read and deleted a file")
    is_local = isinstance(default_storage, FileSystemStorage)
    if is_local and (free := shutil.disk_usage(default_storage.path("")).free) < _LEAST_ROOM:
        yield Finding(WARN, f"only {free >> 20} MB are free", "Make room.")


def newest_file() -> Iterator[Finding]:
    """Storage that works may still be the wrong one, and so may the keys."""
    if stored := StoredFile.objects.filter(erased_at=None).defer("name").order_by("id").last():
        try:
            decrypted(stored).close()
        except DecryptionError as error:
            yield Finding(FAIL, str(error), "Give every machine the same JINQIAO_ENCRYPTION_KEYS.")
        except OSError as error:
            yield Finding(FAIL, in_one_line(error), "Give every machine the same storage.")
        else:
            yield Finding(OK, "it opens")


def mail(to: str | None = None) -> Iterator[Finding]:
    backend, sender = get_connection(), settings.DEFAULT_FROM_EMAIL
    if not isinstance(backend, SmtpBackend):
        yield Finding(WARN, "mail goes to no server", "Give EMAIL_URL as smtp+tls://….")
        return
    server = f"{backend.host}:{backend.port}"
    try:
        with backend:
            if to:
                text = "This is a test from `jinqiao doctor`."
                backend.send_messages([EmailMessage("Jinqiao", text, to=[to])])
            elif smtp := backend.connection:
                smtp.ehlo_or_helo_if_needed()
                code, answer = smtp.mail(sanitize_address(sender, "utf-8"))
                if code >= 400:
                    raise smtplib.SMTPSenderRefused(code, answer, sender)
    except (OSError, ValueError) as error:
        remedy = "Check EMAIL_URL and JINQIAO_MAIL_FROM. No invitation or alert goes out meanwhile."
        yield Finding(FAIL, f"{server}: {in_one_line(error)}", remedy)
    else:
        yield Finding(OK, f"{server} {f'took a mail for {to}' if to else f'accepts {sender}'}")


def clock() -> Iterator[Finding]:
    remedy = "Run NTP on every machine. Cut-offs and authenticator codes depend on it."
    before = timezone.now()
    with connection.cursor() as cursor:
        cursor.execute("SELECT clock_timestamp()")
        [theirs] = cursor.fetchone()
    skew = max(before - theirs, theirs - timezone.now())
    newest = [Event.objects.order_by("-id").values_list("created_at").first() for _ in each_bank()]
    ahead = max((at - timezone.now() for [at] in filter(None, newest)), default=timedelta())
    if skew > _LARGEST_SKEW:
        yield Finding(FAIL, f"{skew.total_seconds():.0f} s from the database's", remedy)
    elif ahead > _LARGEST_SKEW:
        yield Finding(FAIL, f"{ahead.total_seconds():.0f} s behind the newest audit event", remedy)
    elif not _is_synchronised():
        yield Finding(WARN, "the kernel does not say that it is synchronised", remedy)
    else:
        yield Finding(OK, "synchronised, and the database's agrees")


def public_address() -> Iterator[Finding]:
    """Goes the way that a browser does, and asks the portal what reached it."""
    url = settings.PUBLIC_URL
    try:
        with httpx.stream(
            "GET",
            url + health.ECHO_PATH,
            timeout=TIMEOUT_SECONDS,
            verify=ssl.create_default_context(),
            trust_env=False,
        ) as response:
            tls = response.extensions["network_stream"].get_extra_info("ssl_object")
            certificate = tls and tls.getpeercert()
            response.read()
            arrived = response.raise_for_status().json()
            faults = list(_faults_of_the_proxy(**arrived))
    except (httpx.HTTPError, ValueError, TypeError) as error:
        remedy = "Check JINQIAO_URL, the proxy and its certificate, and that `serve` runs."
        yield Finding(FAIL, f"{url}: {in_one_line(error)}", remedy)
        return
    yield from faults or [Finding(OK, f"{url} reaches the portal as it should")]
    if certificate:
        end = datetime.fromtimestamp(ssl.cert_time_to_seconds(certificate["notAfter"]), UTC)
        if end < timezone.now() + CERTIFICATE_NOTICE:
            yield Finding(WARN, f"its certificate expires on {end:%Y-%m-%d}", "Renew it.")


def _faults_of_the_proxy(host_is_public: bool, is_secure: bool, proxies: int) -> Iterator[Finding]:
    if not host_is_public:
        remedy = "In nginx: proxy_set_header Host $http_host;"
        yield Finding(FAIL, "the proxy does not pass the Host header on", remedy)
    if not settings.PUBLIC_URL.startswith("https://"):
        return
    if not is_secure:
        remedy = "In nginx: proxy_set_header X-Forwarded-Proto $scheme;"
        yield Finding(FAIL, "the proxy does not say that the request came by HTTPS", remedy)
    if proxies != (trusted := settings.ALLAUTH_TRUSTED_PROXY_COUNT):
        seen = f"addresses in X-Forwarded-For: {proxies}, but JINQIAO_PROXIES is {trusted}"
        remedy = "In nginx: proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;"
        yield Finding(FAIL, seen, "Correct JINQIAO_PROXIES." if proxies else remedy)


def _setting(name: str) -> str:
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting(%s)", [name])
        return str(cursor.fetchone()[0])


def _is_synchronised() -> bool:
    with suppress(AttributeError):  # Only Linux has the call. With all zeros, it only reads.
        return (
            0 <= int(ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))) < _UNSYNCHRONISED
        )
    return False
