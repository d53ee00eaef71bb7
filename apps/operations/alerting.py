"""Mailing each person what the alarms have found: once a matter, and many matters to a mail."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from smtplib import SMTPRecipientsRefused
from typing import NamedTuple
from uuid import UUID

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.utils import timezone, translation

from apps.declarations.services import installed
from apps.operations.alarms import Alarm, Matter
from apps.operations.models import Alert, Sighting
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.locks import try_lock
from apps.tenancy.models import User
from apps.tenancy.roles import Role
from apps.tenancy.selectors import current_bank

logger = logging.getLogger(__name__)

PAUSE = timedelta(minutes=15)  # Between two mails to one person.
REMEMBERED = timedelta(hours=6)  # A matter that comes back sooner is the same matter.
_LISTED = 5


class Found(NamedTuple):
    alarm: Alarm
    matter: Matter
    sighting: Sighting


def mail_what_cannot_wait() -> None:
    """For the bank in scope. What the mail server does not take is offered again next time."""
    with try_lock("alerts") as acquired:
        if not acquired:
            return
        now = timezone.now()
        found = [each for s in installed() for alarm in s.alarms for each in _sound(alarm, now)]
        if found and (due := list(_due(found, now))):
            try:
                _send(due)
            except OSError:
                logger.exception("Alerts could not be mailed")


def in_both_languages(subject: Phrase, lines: Sequence[Phrase | str], *, to: str) -> EmailMessage:
    """Nobody's language is known outside their browser."""
    subjects, texts = [], []
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            subjects.append(str(subject))
            texts.append("\n".join(map(str, lines)))
    return EmailMessage(
        settings.ACCOUNT_EMAIL_SUBJECT_PREFIX + " / ".join(subjects),
        "\n\n----\n\n".join(texts) + "\n",
        to=[to],
        headers={"Auto-Submitted": "auto-generated"},
    )


def _sound(alarm: Alarm, now: datetime) -> list[Found]:
    """An alarm that breaks silences no other, and what it found before stays remembered."""
    try:
        with transaction.atomic(), translation.override(None):
            matters = {matter.key: matter for matter in alarm.finds()}
            lasting = (
                s for s in _note(alarm, matters, now) if s.created_at + alarm.patience <= now
            )
            return [Found(alarm, matters[each.key], each) for each in lasting]
    except Exception:
        logger.exception("The alarm %s failed", alarm.key)
        return []


def _note(alarm: Alarm, keys: Collection[str], now: datetime) -> list[Sighting]:
    """The sightings of these matters, oldest first. Those of any other are cleared."""
    known = {each.key: each for each in Sighting.objects.filter(alarm=alarm.key).order_by("id")}
    for sighting in known.values():
        if sighting.key in keys:
            _set_cleared(sighting, None)
        elif sighting.cleared_at is None and sighting.alerts.exists():
            _set_cleared(sighting, now)
        elif sighting.cleared_at is None or sighting.cleared_at < now - REMEMBERED:
            sighting.delete()  # If nobody heard of it, its patience starts afresh.
    new = [Sighting(alarm=alarm.key, key=key, created_at=now) for key in keys if key not in known]
    return [each for each in known.values() if each.key in keys] + Sighting.objects.bulk_create(new)


def _set_cleared(sighting: Sighting, moment: datetime | None) -> None:
    if sighting.cleared_at != moment:
        Sighting.objects.filter(pk=sighting.pk).update(cleared_at=moment)


def _due(found: list[Found], now: datetime) -> Iterator[tuple[User, list[Found]]]:
    told: dict[UUID, set[UUID]] = defaultdict(set)
    for user_id, sighting_id in Alert.objects.values_list("user_id", "sighting_id"):
        told[user_id].add(sighting_id)
    lately = set(Alert.objects.filter(created_at__gt=now - PAUSE).values_list("user_id", flat=True))
    people = User.objects.filter(is_active=True).exclude(merchant__is_active=False)
    for user in people.order_by("id"):
        news = [f for f in found if f.sighting.pk not in told[user.pk] and _concerns(f, user)]
        if any(each.alarm.is_urgent or user.pk not in lately for each in news):
            yield user, news


def _concerns(found: Found, user: User) -> bool:
    if user.merchant_id:
        return user.role == Role.MERCHANT_ADMIN and user.merchant_id == found.matter.merchant_id
    return Actor.of_user(user).may(found.alarm.tells)


def _send(due: list[tuple[User, list[Found]]]) -> None:
    subject = Phrase("%(bank)s: something cannot wait", bank=current_bank().name)
    with get_connection() as server:
        for user, news in due:
            mail = in_both_languages(subject, list(_lines(news, user)), to=user.email)
            try:
                server.send_messages([mail])
            except (SMTPRecipientsRefused, ValueError):  # Or it cannot be encoded.
                logger.warning("The mail server refuses the address of user %s", user.pk)
            else:
                Alert.objects.bulk_create(Alert(sighting=f.sighting, user_id=user.pk) for f in news)


def _lines(news: list[Found], user: User) -> Iterator[Phrase | str]:
    for alarm, group in groupby(news, lambda each: each.alarm):
        matters = [each.matter for each in group]
        yield alarm.headline
        for matter in matters[:_LISTED]:
            yield Phrase("- %(what)s", what=matter.what)
            if Actor.of_user(user).may(alarm.tells):
                yield f"  {settings.PUBLIC_URL}{matter.path}"
        if len(matters) > _LISTED:
            yield Phrase("- and %(n)s more", n=len(matters) - _LISTED)
        yield ""
    yield Phrase("You will not be reminded of these.")
