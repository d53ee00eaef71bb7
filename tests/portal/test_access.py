"""Every URL, as every role and key, as nobody, as another merchant and as another bank."""

from copy import deepcopy
from importlib import import_module

import pytest
from django.db.models import Model
from django.urls import URLResolver, get_resolver, resolve, reverse

from portal.urls import MOUNTED
from tests.visitors import anonymous, api_client, leaving_no_trace, signed_in

ROLES = {
    "bank_admin": ("jade-admin", "coral-admin"),
    "maker": ("jade-maker", "coral-maker"),
    "checker": ("jade-checker", "coral-checker"),
    "auditor": ("jade-auditor", "coral-auditor"),
    "merchant_admin": ("school-admin", "gym-admin", "gas-admin"),
    "merchant_viewer": ("school-viewer", "gym-viewer", "gas-viewer"),
}
WHOSE = ("own", "other bank", "other merchant")
LET_IN = "let in"


def names_by_app(patterns, namespace="", app="portal"):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{pattern.namespace}:" if pattern.namespace else ""
            owner = MOUNTED.get(str(pattern.pattern), app)
            yield from names_by_app(pattern.url_patterns, inner, owner)
        elif namespace == "api:":
            yield app_with_resource(pattern.callback.initkwargs["basename"]), f"api:{pattern.name}"
        else:
            yield app, f"{namespace}{pattern.name}"


def app_with_resource(prefix):
    modules = {app: import_module(f"{app}.urls") for app in MOUNTED.values()}
    return next(app for app, urls in modules.items() if prefix in getattr(urls, "resources", {}))


URLS = list(names_by_app(get_resolver().url_patterns))


@pytest.fixture
def visitors(cast, other_cast):
    """Clients by who they are and whose they are."""
    school, gas = cast.merchants
    clients = {
        **{
            (role, whose): signed_in(username)
            for role, usernames in ROLES.items()
            for whose, username in zip(WHOSE, usernames, strict=False)
        },
        ("bank_key", "own"): api_client(cast),
        ("bank_key", "other bank"): api_client(other_cast),
        ("merchant_key", "own"): api_client(cast, merchant=school),
        ("merchant_key", "other merchant"): api_client(cast, merchant=gas),
        ("key_without_permissions", "own"): api_client(cast, permissions=[]),
        ("anonymous", "own"): anonymous(),
    }
    for client in clients.values():
        client.get("/nowhere/")  # Or each visit would record a first request, and roll it back.
    return clients


@pytest.mark.parametrize("app", sorted({app for app, _name in URLS}))
def test_each_url_lets_in_exactly_those_in_its_table(app, cast, site, visitors):
    rules = import_module(f"tests.{app.removeprefix('apps.')}.access").rules(cast, site)
    assert {rule.name for rule in rules} == {name for owner, name in URLS if owner == app}

    private = {str(arg.pk) for rule in rules for arg in objects_of(rule) if not rule.shared}
    faults = []
    for rule in rules:
        url = reverse(rule.name, args=[getattr(arg, "pk", arg) for arg in rule.args])
        for method in methods_of(url):
            for (who, whose), client in visitors.items():
                if whose != "own" and not could_reach_our_data(rule, method, who):
                    continue
                outcome, body = visit(client, method, url)
                if outcome not in expected(rule, method, who, whose):
                    faults.append(f"{method} {rule.name} as {who} ({whose}): {outcome}")
                if whose != "own" and any(pk in body for pk in private):
                    faults.append(f"{method} {rule.name} shows our data to {who} ({whose})")
    assert not faults, "\n".join(faults)


def objects_of(rule):
    return [arg for arg in rule.args if isinstance(arg, Model)]


def could_reach_our_data(rule, method, who):
    """A role that its own tenant refuses is refused before any tenant's data is looked at."""
    return (method == "get" or objects_of(rule)) and {who, "anonymous"} & set(rule.allowed)


def methods_of(url):
    view = resolve(url).func
    if hasattr(view, "actions"):
        return [method for method in view.actions if method != "head"]
    handlers = getattr(view, "view_class", None)
    methods = [m for m in ("get", "post") if not handlers or hasattr(handlers, m)]
    return [m for m in methods if not handlers or m in handlers.http_method_names]


def visit(client, method, url):
    cookies = deepcopy(client.cookies)
    with leaving_no_trace():
        response = getattr(client, method)(url)
        body = response.getvalue().decode(errors="replace")
    client.cookies = cookies  # Signing out is one of the URLs.
    to_sign_in = response.headers.get("Location", "").startswith(f"{reverse('account_login')}?")
    if to_sign_in or response.status_code == 401:
        return "asked to sign in", body
    return (response.status_code if response.status_code in (403, 404) else LET_IN), body


def expected(rule, method, who, whose):
    allowed = rule.allowed if method == "get" or rule.writers is None else rule.writers
    if "anonymous" in rule.hidden_from:
        return {404}
    if "anonymous" in allowed:
        return {LET_IN}
    if who == "anonymous" or ("key" in who) != rule.name.startswith("api:"):
        return {"asked to sign in"}
    is_theirs = whose == "own" or (whose == "other merchant" and rule.shared)
    if who in rule.hidden_from:
        return {404}
    if objects_of(rule) and not is_theirs:
        return {404} if who in allowed else {403, 404}
    return {LET_IN} if who in allowed else {403}
