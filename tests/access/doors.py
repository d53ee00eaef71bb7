"""Coming in as a person does, and reading what the portal noted."""

from datetime import timedelta

import time_machine
from django.utils import timezone

from apps.access.models import SignInPolicy
from apps.access.selectors import current_policy
from apps.audit.models import Event
from tests.visitors import PASSWORD, anonymous


def sign_in(username="jade-maker", password=PASSWORD, **environ):
    client = anonymous()
    client.defaults |= environ
    client.post("/accounts/login/", {"login": username, "password": password})
    return client


def is_in(client):
    return client.get("/access/sessions/").status_code == 200


def said_at_the_door(client):
    return " ".join(map(str, client.get("/accounts/login/").context["messages"]))


def set_policy(**values):
    SignInPolicy.objects.filter(pk=current_policy().pk).update(**values)


def notes(verb):
    return [str(event.note) for event in Event.objects.filter(verb=verb).order_by("id")]


def later(**duration):
    return time_machine.travel(timezone.now() + timedelta(**duration))
