"""A change in words, for whoever approves it or hears of it. No credential is among them."""

from collections.abc import Iterator, Mapping
from datetime import datetime, time
from functools import reduce
from hashlib import sha256
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db.models import Model
from django.utils import timezone, translation
from rest_framework.serializers import ChoiceField

from apps.approvals.changes.rehearsal import Effect, Request
from apps.approvals.models import Line
from apps.declarations.inputs import PersonalField, SecretField
from apps.taiwan.language import Phrase
from apps.taiwan.masking import mask
from apps.vault.fields import EncryptedField

_NOTHING = Phrase.verbatim("")


@translation.override(None)
def title_of(request: Request, effect: Effect) -> Phrase:
    action = Phrase(str(request.operation.label))
    if (record := request.subject() or effect.after) is None:
        return action
    name = _name_of(record)
    left_to_chance = (str(effect.altered[each].after) for each in effect.by_chance)
    if any(text in str(name) for text in left_to_chance):
        name = Phrase.verbatim(getattr(record, "name", ""))
    if merchant := getattr(record, "merchant", None):
        name = Phrase("%(name)s, of %(merchant)s", name=name, merchant=merchant)
    return Phrase("%(action)s: %(name)s", action=action, name=name)


@translation.override(None)
def lines_of(request: Request, effect: Effect) -> list[Line]:
    """What is altered, if the input or the model has a label for it."""
    shown = request.operation.takes(context={"actor": request.by, "subject": request.subject()})
    inputs = {field.source: field for field in shown.fields.values()}
    stored = {field.name: field for field in effect.after._meta.fields} if effect.after else {}
    # What was typed for a field of another name is shown as that field holds it.
    labels = {str(field.verbose_name) for field in stored.values()}
    inputs = {n: each for n, each in inputs.items() if n in stored or str(each.label) not in labels}
    lines = [
        line
        for name in effect.altered
        for line in _line_for(name, effect, inputs.get(name), stored.get(name))
    ]
    # A blank merchant is the wider grant, so it must not go unsaid.
    if effect.before is None and "merchant" in stored and "merchant" not in effect.altered:
        lines.append(Line(Phrase("For"), _NOTHING, Phrase("The bank itself")))
    return lines


def _line_for(name: str, effect: Effect, asked: Any, stored: Any) -> Iterator[Line]:
    before, after = effect.altered[name]
    is_secret = isinstance(asked, SecretField) or (not asked and isinstance(stored, EncryptedField))
    has_label = stored and stored._verbose_name
    if not (asked or has_label) or (name in effect.by_chance and not is_secret):
        return
    if effect.before is None and after is False and name != "is_active":
        return
    label = Phrase(str(asked.label if asked else stored.verbose_name))
    if is_secret:
        was, now = Phrase("A secret"), Phrase("A new secret")
        yield Line(label, was if before else _NOTHING, now if after else _NOTHING)
    elif isinstance(asked, PersonalField):
        yield Line(label, *(Phrase.verbatim(mask(each or "")) for each in (before, after)))
    else:
        choices = asked.choices if isinstance(asked, ChoiceField) else {}
        choices = choices | dict(getattr(stored, "flatchoices", ()))
        yield Line(label, _worded(before, choices), _worded(after, choices))


def _name_of(record: Model) -> Phrase:
    """Some records are called by their kind, which each reader sees in their own language."""
    english = str(record)
    with translation.override("zh-hant"):
        return Phrase.verbatim(english) if str(record) == english else Phrase(english)


def _worded(value: Any, choices: Mapping[Any, Any]) -> Phrase:
    match value:
        case None | "":
            return _NOTHING
        case bool():
            return Phrase("Yes") if value else Phrase("No")
        case list() | tuple() | set():
            each = [
                _worded(item, choices)
                for item in (sorted(value) if isinstance(value, set) else value)
            ]
            return reduce(_joined, each) if each else _NOTHING
        case str() | int() if value in choices:
            return Phrase(str(choices[value]))
    return Phrase.verbatim(_text_of(value))


def _text_of(value: Any) -> str:
    match value:
        case dict():
            return ", ".join(f"{name}={each}" for name, each in sorted(value.items()))
        case datetime():
            return f"{timezone.localtime(value):%Y-%m-%d %H:%M}"
        case time():
            return f"{value:%H:%M}"
        case UploadedFile():
            return f"{value.name}, {_text_of(b''.join(value.chunks()))}"
        case bytes():
            return f"SHA-256 {sha256(value).hexdigest()}"
    return str(value)


def _joined(first: Phrase, second: Phrase) -> Phrase:
    return Phrase("%(first)s; %(second)s", first=first, second=second)
