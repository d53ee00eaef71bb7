"""Clients that come in as a user or with a key, and read English."""

from contextlib import contextmanager

from django.conf import settings
from django.db import transaction
from django.test import Client
from django.utils import timezone
from rest_framework.test import APIClient

from apps.administration.services.keys import LONGEST_LIFE, issue_key
from apps.tenancy.models import User
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, MERCHANT_KEY_PERMISSIONS
from apps.tenancy.scope import directory_scope

PASSWORD = "a password for tests"


def anonymous():
    client = Client()
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = "en"
    return client


def signed_in(username):
    """Usernames are like `jade-maker` and `school-viewer`; see `apps.sandbox.tenants`."""
    client = anonymous()
    with directory_scope():
        client.force_login(User.objects.get(username=username))
    return client


def api_client(cast, *, merchant=None, permissions=None):
    ceiling = MERCHANT_KEY_PERMISSIONS if merchant else BANK_KEY_PERMISSIONS
    with cast.admin.scope():
        _key, secret = issue_key(
            name="Test",
            merchant=merchant,
            permissions=ceiling if permissions is None else permissions,
            last_date=timezone.localdate() + LONGEST_LIFE,
            by=cast.admin,
        )
    return client_with_key(secret)


def client_with_key(secret):
    client = APIClient(headers={"Authorization": f"Bearer {secret}", "Accept-Language": "en"})
    client.default_format = "json"
    return client


@contextmanager
def leaving_no_trace():
    """Roll a visit back. Like a test's own transaction, this one lets durable blocks run inside."""
    block = transaction.atomic()
    block._from_testcase = True
    with block:
        yield
        transaction.set_rollback(True)
