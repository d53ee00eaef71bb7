"""Filling an empty portal with demo data, through the services and over the real protocols."""

import json
import secrets
import shutil
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.core.management import call_command
from django.utils import timezone

from apps.administration.services import keys
from apps.sandbox import tenants, wiring
from apps.sandbox.counterparties import Cast, counterparties
from apps.sandbox.site import Site, put
from apps.tenancy.models import Bank, User
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, MERCHANT_KEY_PERMISSIONS
from apps.tenancy.scope import tenant_scope
from apps.transport.webhooks import WEBHOOK


class NotADemoError(Exception):
    """The database holds banks that this data folder's demo did not make."""


def clear_unfinished(site: Site) -> None:
    """Undo a seeding that was cut short. The web server had not started, so no work is lost."""
    with site.state("demo") as demo:
        begun, finished = demo.get("begun"), "access" in demo
    if finished:
        return
    banks = set(Bank.objects.values_list("code", "name"))
    if banks - {(bank.code, bank.name) for bank in tenants.BANKS if begun}:
        raise NotADemoError
    if begun:
        call_command("flush", interactive=False, verbosity=0)
        shutil.rmtree(settings.DATA_DIR / "files", ignore_errors=True)
        for path in site.folder.iterdir():
            if path.stem != "site":
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def prepare(site: Site) -> None:
    """Seed the demo if it is new, point it at the sandbox, and write demo.json."""
    with site.state("demo") as demo:
        demo["begun"], access = True, demo.get("access")
    if access is None:
        access = _seed(site)
        with site.state("demo") as demo:
            demo["access"] = access
    casts = [tenants.cast_of(bank) for bank in tenants.BANKS]
    for cast in casts:
        with tenant_scope(cast.bank.pk):
            _connect(site, cast)
    described = {"url": settings.PUBLIC_URL, **access}
    with tenant_scope(casts[0].bank.pk):
        for counterparty in counterparties():
            described |= counterparty.describe(site, casts[0]) if counterparty.describe else {}
    put(
        settings.DATA_DIR / "demo.json",
        json.dumps(described, ensure_ascii=False, indent=1).encode(),
    )


def fill(site: Site, cast: Cast) -> None:
    """Give the bank in scope its history in every service."""
    _connect(site, cast)
    for counterparty in counterparties():
        if counterparty.seed:
            counterparty.seed(site, cast)


def _seed(site: Site) -> dict[str, list[dict[str, Any]]]:
    password = secrets.token_hex(7)
    password_hash, logins, api_keys = make_password(password), [], []
    for bank in tenants.BANKS:
        cast = tenants.create(bank, password_hash=password_hash)
        with tenant_scope(cast.bank.pk):
            fill(site, cast)
            tenants.allow_self_service(cast.merchants[0])
            tenants.add_second_admin(bank, password_hash=password_hash)
            logins += _logins(cast, password)
            api_keys += _api_keys(cast)
    return {"logins": logins, "api_keys": api_keys}


def _connect(site: Site, cast: Cast) -> None:
    wiring.connect_receiver(site, WEBHOOK, merchant=cast.merchants[0])
    for counterparty in counterparties():
        if counterparty.connect:
            counterparty.connect(site, cast)


def _logins(cast: Cast, password: str) -> list[dict[str, Any]]:
    return [
        {
            "bank": cast.bank.name,
            "merchant": user.merchant.name if user.merchant else None,
            "role": user.role,
            "username": user.username,
            "password": password,
        }
        for user in User.objects.select_related("merchant").order_by("id")
    ]


def _api_keys(cast: Cast) -> list[dict[str, Any]]:
    issued = []
    for merchant in (None, *cast.merchants):
        _key, secret = keys.issue_key(
            name="示範金鑰",
            merchant=merchant,
            permissions=MERCHANT_KEY_PERMISSIONS if merchant else BANK_KEY_PERMISSIONS,
            last_date=timezone.localdate() + keys.LONGEST_LIFE,
            by=cast.admin,
        )
        owner = merchant.name if merchant else None
        issued.append({"bank": cast.bank.name, "merchant": owner, "key": secret})
    return issued
