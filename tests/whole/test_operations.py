"""Every operation, on the demo's data: its button, its page and its API route agree."""

import inspect
import pkgutil
import re
from contextlib import contextmanager
from html import unescape
from importlib import import_module

from django.contrib.messages import get_messages
from django.contrib.messages.constants import ERROR
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import resolve
from django.utils import timezone
from rest_framework import serializers

import apps
from apps.declarations.inputs import DayField, MerchantField, messages_in
from apps.declarations.operations import Form, Operation
from apps.declarations.services import installed
from apps.pages.operations import OperationPage, button, buttons_on
from apps.taiwan.language import Phrase
from apps.tenancy.roles import BANK_KEY_PERMISSIONS, ROLE_PERMISSIONS
from tests.visitors import api_client, leaving_no_trace, signed_in

OPERATIONS = [operation for service in installed() for operation in service.operations]
STAFF = {"maker": "jade-maker", "bank_admin": "jade-admin", "checker": "jade-checker"}
NOT_NOW = Phrase.verbatim("Not now, for a test")
MOST_SUBJECTS = 40


def name_of(operation):
    return operation.page.name if operation.page else str(operation.api or operation.label)


def test_every_operation_is_listed_in_a_manifest():
    names = (module.name for module in pkgutil.walk_packages(apps.__path__, "apps."))
    modules = [import_module(name) for name in names if "operations" in name.split(".")[2:]]
    declared = [each for m in modules for each in vars(m).values() if isinstance(each, Operation)]

    assert len(declared) > 20
    assert [name_of(each) for each in declared if each not in OPERATIONS] == []


def test_every_service_function_takes_its_operations_input(cast):
    for operation in OPERATIONS:
        fields = operation.takes(context={"actor": cast.maker}).fields.values()
        given = [field for field in fields if not field.read_only]
        always = [f for f in given if f.required or f.default is not serializers.empty]
        fixed = [*operation.parameters[: bool(operation.on)], *{"by"} & {*operation.parameters}]
        for some in (given, always):
            names = [*fixed, *(field.source for field in some)]
            try:
                inspect.signature(operation.does).bind(**dict.fromkeys(names))
            except TypeError as error:
                raise AssertionError(f"{name_of(operation)}: {error}") from None


def test_page_and_api_agree_on_permission_availability_and_refusal(seeded, site):
    desk = Desk(seeded, site)
    faults, compared = [], 0
    for operation in filter(lambda each: each.page or each.api, OPERATIONS):
        subjects = desk.subjects_for(operation)
        found = [
            *faults_of_permission(desk, operation, subjects[0]),
            *faults_of_availability(desk, operation, subjects[0]),
        ]
        for subject in subjects if operation.page and operation.api else ():
            found += faults_of_refusal(desk, operation, subject)
            compared += 1
        faults += [f"{name_of(operation)}: {fault}" for fault in found]

    assert not faults, "\n".join(faults)
    assert compared > 3


def faults_of_permission(desk, operation, subject):
    needed = {operation.permission, operation.also_needs} - {None}
    for role, client in desk.staff.items() if operation.page and needed else ():
        is_forbidden = desk.on_page(operation, subject, {}, client).status == 403
        if is_forbidden == (needed <= ROLE_PERMISSIONS[role]):
            yield f"its page misjudges a {role}"
    for missing in needed if operation.api else ():
        if desk.by_api(operation, subject, {}, desk.key_without(missing)).status != 403:
            yield f"its route lets in a key without {missing}"
    if operation.api and desk.by_api(operation, subject, {}).status == 403:
        yield "its route shuts out a key with every permission"


def faults_of_availability(desk, operation, subject):
    """Whatever the rule says is what the user and the program are told."""
    if subject is None:
        return
    with replaced(operation, unless=lambda _subject: NOT_NOW):
        if operation.page and desk.on_page(operation, subject, {}).said != {str(NOT_NOW)}:
            yield "its page ignores the rule"
        if operation.api:
            answer = desk.by_api(operation, subject, sample_for(operation.api.takes, desk))
            if (answer.status, answer.said) != (409, {str(NOT_NOW)}):
                yield f"its route ignores the rule: {answer.said}"
        if operation.page and button(operation, subject) in buttons_on(subject):
            yield "its button ignores the rule"


def faults_of_refusal(desk, operation, subject):
    """The same input, with nothing and with something in each field, has the same result."""
    reason = operation.why_not(subject)
    if subject is not None and not reason and not desk.is_offered(operation, subject):
        yield f"{subject.get_absolute_url()} does not offer it"
    if not reason and not desk.shows_its_input(operation, subject):
        return
    for data in ({}, sample_for(operation.takes, desk)):
        on_page, by_api = (ask(operation, subject, data) for ask in (desk.on_page, desk.by_api))
        # On a page, a verifier's findings stand at their fields and carry their codes.
        reasons = (re.sub("^Field [^:]+: ", "", text) for text in by_api.said)
        agrees = all(any(text in said for said in on_page.said) for text in reasons)
        is_only_api = operation.api.takes and by_api.status == 400
        if not is_only_api and (not agrees or bool(on_page.said) != bool(by_api.said)):
            yield f"the page says {on_page.said or 'yes'}, and the API {by_api.said or 'yes'}"


class Answer:
    def __init__(self, status, said=()):
        self.status, self.said = status, set(said)


class Desk:
    def __init__(self, cast, site):
        self.cast, self.site, self.api, self._keys = cast, site, api_client(cast), {}
        self.staff = {role: signed_in(username) for role, username in STAFF.items()}

    def key_without(self, permission):
        if permission not in self._keys:
            granted = BANK_KEY_PERMISSIONS - {permission}
            self._keys[permission] = api_client(self.cast, permissions=granted)
        return self._keys[permission]

    def client_for(self, operation):
        roles = (role for role in STAFF if operation.permission in ROLE_PERMISSIONS[role])
        return self.staff[next(roles, "maker")]

    def subjects_for(self, operation):
        """One for each answer that its rule gives."""
        if operation.sole or not operation.on:
            return [operation.sole and operation.sole()]
        if not operation.on.objects.exists():  # Access rules make a subject for every address.
            app = name_of(operation).partition(":")[0]
            import_module(f"tests.{app}.access").rules(self.cast, self.site)
        rows = operation.on.objects.order_by("-pk")[:MOST_SUBJECTS]
        subjects = list({operation.why_not(row): row for row in rows}.values())
        assert subjects, f"Make a {operation.on.__name__} for {name_of(operation)}."
        return subjects

    def is_offered(self, operation, subject):
        target = f'"{button(operation, subject).url}"'
        clients = dict.fromkeys([self.client_for(operation), *self.staff.values()])
        with leaving_no_trace():
            pages = (client.get(subject.get_absolute_url()) for client in clients)
            return any(target in unescape(page.text) for page in pages)

    def shows_its_input(self, operation, subject):
        """An unusual page may ask in its own way."""
        if not isinstance(operation.page, Form):
            return True
        view = resolve(button(operation, subject).url).func.view_class
        return (view.get_form, view.get_input) == (OperationPage.get_form, OperationPage.get_input)

    def on_page(self, operation, subject, data, client=None):
        client = client or self.client_for(operation)
        with leaving_no_trace():
            response = client.post(button(operation, subject).url, rewound(data))
            said = [m.message for m in get_messages(response.wsgi_request) if m.level == ERROR]
        if "form" in (response.context or ()):
            said += messages_in(response.context["form"].errors)
        return Answer(response.status_code, said)

    def by_api(self, operation, subject, data, client=None):
        address = operation.api.address.replace("<uuid:pk>", str(getattr(subject, "pk", "")))
        if operation.api.takes and subject:
            data = data | {operation.parameters[0]: subject.pk}
        has_file = any(isinstance(value, SimpleUploadedFile) for value in data.values())
        with leaving_no_trace():
            response = (client or self.api).post(
                f"/api/v1/{address}", rewound(data), format="multipart" if has_file else "json"
            )
        if response.status_code < 400:
            return Answer(response.status_code)
        body = response.json()
        said = [problem["message"] for problem in body["problems"]] or [body["detail"]]
        return Answer(response.status_code, said)


def sample_for(takes, desk):
    """Something of the right type for each field that must be given."""
    fields = takes(context={"actor": desk.cast.maker}).fields if takes else {}
    needed = {n: f for n, f in fields.items() if f.required or isinstance(f, MerchantField)}
    return {name: _sample(field) for name, field in needed.items() if not field.read_only}


def _sample(field):
    match field:
        case serializers.RelatedField():
            return str(field.get_queryset().first().pk)
        case serializers.MultipleChoiceField():
            return [next(iter(field.choices))]
        case serializers.ChoiceField():
            return next(iter(field.choices))
        case serializers.ListField():
            return ["A"]
        case serializers.FileField():
            return SimpleUploadedFile("sample.txt", b"sample")
        case DayField():
            return timezone.localdate().isoformat()
    return "1"


def rewound(data):
    for value in data.values():
        if isinstance(value, SimpleUploadedFile):
            value.seek(0)
    return data


@contextmanager
def replaced(operation, **values):
    before = {name: getattr(operation, name) for name in values}
    vars(operation).update(values)
    try:
        yield
    finally:
        vars(operation).update(before)
