"""Describes everything that a program written against the portal can depend on.

A description maps each subject to what it `offers`, what it `requires` and its `limits`. This file
also runs as a script on the release's code, so it imports nothing else of `tests.release`.
"""

import argparse
import dataclasses
import enum
import functools
import inspect
import json
import pkgutil
import re
from importlib import import_module

import django
from celery import current_app
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

from portal import cli
from portal.paths import ROOT

PUBLIC_MODULES = re.compile(
    r"apps\.(taiwan|files|\w+\.(services|selectors|formats|models)|einvoice\.client)(\.\w+)*"
)
NAMED_IN_THE_DOCS = (
    "apps.audit.workflow:Workflow",
    "apps.rest.views:ApiViewSet",
    "apps.tenancy.background:bank_task",
    "apps.tenancy.background:periodic",
    "apps.tenancy.base_models:BankOwned",
    "apps.tenancy.base_models:MerchantOwned",
)
EVENTS = {
    "payment": "booked reversed unmatched voided",
    "consent": "awaiting_scan awaiting_signature pending sent_back queued sent manual_review "
    "retrying attention accepted rejected cancelled overdue withdrawn disputed settled",
    "mandate": "activated rejected amended cancelled",
    "mandate_request": "rejected",
    "debit": "settled returned stopped",
    "verification": "received",
    "invoice": "won prize_withdrawn",
}
LIMITS = ("minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems")


def describe(python_names):
    parts = (api(openapi()), pages(), commands(), settings(), tasks(), events())
    return {subject: terms for part in (*parts, python(python_names)) for subject, terms in part}


def terms(offers=(), requires=(), limits=None):
    stated = {"offers": sorted(set(offers)), "requires": sorted(set(requires)), "limits": limits}
    return {kind: value for kind, value in stated.items() if value}


# The REST API


def openapi():
    from drf_spectacular.generators import SchemaGenerator  # It reads the settings.

    return SchemaGenerator().get_schema(public=True)


def api(document):
    """References are followed, so the name of a component is free to change."""
    schemas = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield from _operation(f"{method.upper()} {path}", operation, schemas)


def _operation(name, operation, schemas):
    parameters = {f"{p['in']} parameter {p['name']}": p for p in operation.get("parameters", ())}
    body = operation.get("requestBody", {})
    requires = [title for title, parameter in parameters.items() if parameter.get("required")]
    requires += re.findall(r"the permission `.+?`", operation.get("description", ""))
    requires += ["a body"] if body.get("required") else []
    yield name, terms([f"the id {operation['operationId']}"], requires)
    for title, parameter in parameters.items():
        yield from _values(f"{name} > {title}", parameter["schema"], schemas, sent=True)
    for media, content in body.get("content", {}).items():
        yield from _values(f"{name} > request {media}", content["schema"], schemas, sent=True)
    for status, response in operation["responses"].items():
        yield f"{name} > {status}", terms()
        for media, content in response.get("content", {}).items():
            yield from _values(
                f"{name} > {status} > {media}", content["schema"], schemas, sent=False
            )


def _values(name, schema, schemas, *, sent):
    """`sent` is for what a client sends, which may widen. What it receives may only narrow."""
    schema = _flattened(schema, schemas)
    offers = [f"the {key} {schema[key]}" for key in ("type", "format") if key in schema]
    offers += [f"the value {value!r}" for value in schema.get("enum", ()) if value is not None]
    fields, nullable = schema.get("required", ()), schema.get("nullable")
    if sent:
        offers += ["null"] if nullable else []
        offers += [f"the default {schema['default']!r}"] if "default" in schema else []
        requires = [f"the field {field}" for field in fields]
        requires += ["one of a list of values"] if "enum" in schema else []
        requires += [f"the pattern {schema['pattern']}"] if "pattern" in schema else []
        yield name, terms(offers, requires, {key: schema[key] for key in LIMITS if key in schema})
    else:
        offers += [f"{field} in every answer" for field in fields]
        yield name, terms(offers, ["the client to expect null"] if nullable else [])
    inner = schema.get("properties", {}) | {"[]": schema.get("items")}
    for field, child in (inner | {"{}": schema.get("additionalProperties")}).items():
        if isinstance(child, dict):
            yield from _values(f"{name} > {field}", child, schemas, sent=sent)


def _flattened(schema, schemas):
    if "$ref" in schema:
        return _flattened(schemas[schema["$ref"].rpartition("/")[2]], schemas)
    merged = {}
    for part in (*schema.get("allOf", ()), *schema.get("oneOf", ())[:1]):
        merged |= _flattened(part, schemas)
    return merged | schema


# Pages, commands, settings, tasks and webhooks


def pages(resolver=None, prefix="/"):
    for entry in (resolver or get_resolver()).url_patterns:
        address = prefix + re.sub(r"<(?:(\w+):)?\w+>", _converter, str(entry.pattern))
        if isinstance(entry, URLResolver):
            yield from pages(entry, address)
        elif not address.startswith("/api/v1/"):
            view = getattr(entry.callback, "view_class", None)
            methods = [m.upper() for m in ("get", "post") if view is None or hasattr(view, m)]
            yield f"page {address}", terms(methods)


def _converter(match):
    return f"<{match[1] or 'str'}>"


def commands():
    [chooser] = [a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for name, parser in chooser.choices.items():
        yield f"command {name}", _arguments(parser)
    for name, app in get_commands().items():
        if app.startswith(("apps.", "portal")):
            parser = load_command_class(app, name).create_parser("jinqiao", name)
            yield f"command manage {name}", _arguments(parser)
    # These two build their parsers as they run.
    for name, source in (("manage", cli._manage), ("bench", import_module("benchmarks.__main__"))):
        flags = re.findall(r'add_argument\(\s*"([-\w]+)"', inspect.getsource(source))
        yield f"command {name} > own flags", terms(flags)


def _arguments(parser):
    offers, requires = [], []
    for action in parser._actions:
        for flag in action.option_strings or [action.dest]:
            offers.append(f"{flag} with nargs {action.nargs}")
            offers += [f"{flag} {choice}" for choice in action.choices or ()]
            requires += [flag] if action.required else []
    return terms(offers, requires)


def settings():
    source = "".join(path.read_text() for path in (ROOT / "run", *ROOT.glob("portal/**/*.py")))
    read = re.findall(r'\b(env\.\w+|environ\.get)\(\s*"([A-Z][A-Z0-9_]+)"\s*([,)])', source)
    required = [name for how, name, after in read if after == ")" and how != "environ.get"]
    yield "settings", terms((name for _, name, _ in read), required)


def tasks():
    for name, task in current_app.tasks.items():
        if name.startswith(("apps.", "portal.")):
            function = inspect.getclosurevars(task.run).nonlocals.get("function", task.run)
            yield f"task {name}", _signature(function)


def events():
    """An event counts while an app spells it out, or joins its subject to a word that it has."""
    sources = [
        "".join(path.read_text() for path in app.rglob("*.py") if "migrations" not in path.parts)
        for app in ROOT.glob("apps/*/")
        if app.name != "sandbox"
    ]
    for subject, words in EVENTS.items():
        joining = [s for s in sources if re.search(rf"""["']{subject}\.["'{{]""", s)]
        for word in words.split():
            is_spelled_out = any(re.search(rf"""["']{subject}\.{word}["']""", s) for s in sources)
            if is_spelled_out or any(re.search(rf"""["']{word}["']""", s) for s in joining):
                yield f"webhook {subject}.{word}", terms()


# Python


def public_names():
    """Functions and classes, each where it is defined and where a package offers it."""
    yield from NAMED_IN_THE_DOCS
    for path in sorted(ROOT.glob("apps/**/*.py")):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        if PUBLIC_MODULES.fullmatch(module):
            contents = vars(import_module(module))
            for name, value in contents.items():
                is_own = callable(value) and _home(value) == module and not name.startswith("_")
                if is_own or name in contents.get("__all__", ()):
                    yield f"{module}:{name}"


def _home(value):
    return getattr(getattr(value, "function", value), "__module__", None)


def python(names):
    """Looks each name up, so that what has moved counts while the old name still imports."""
    for name in names:
        try:
            value = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            continue
        yield f"python {name}", _signature(value)
        if inspect.isclass(value):
            yield from ((f"python {name} > {member}", it) for member, it in _members(value))


def _members(cls):
    if issubclass(cls, enum.Enum):
        yield from ((name, terms([repr(it.value)])) for name, it in cls.__members__.items())
    if dataclasses.is_dataclass(cls):
        yield from ((field.name, terms(["a value"])) for field in dataclasses.fields(cls))
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("apps.")]
    for name, value in {n: v for base in ours for n, v in vars(base).items()}.items():
        if name.startswith("_") or isinstance(value, (enum.Enum, functools.partialmethod, type)):
            continue
        is_method = inspect.isfunction(value) or isinstance(value, (classmethod, staticmethod))
        yield name, _signature(getattr(cls, name)) if is_method else terms(["a value"])


def _signature(value):
    if not callable(value) or isinstance(value, enum.EnumType):
        return terms()
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:  # An exception with no constructor of its own.
        return terms()
    offers, requires = ["a call"], []
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            offers.append(f"{parameter.kind.description} arguments")
            continue
        argument = f"the argument {parameter.name}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            offers.append(argument)
        if parameter.kind != parameter.KEYWORD_ONLY:
            offers.append(f"{argument} in place {position + 1}")
        if parameter.default is parameter.empty:
            requires.append(argument)
    return terms(offers, requires)


if __name__ == "__main__":
    django.setup()
    print(json.dumps(describe(public_names()), sort_keys=True))
