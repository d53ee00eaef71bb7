"""Asking for a change on a page, and deciding it."""

import re
from datetime import timedelta

from django.utils import timezone

from apps.approvals.models import Change
from apps.tenancy.models import User

NEW_USER = {"username": "Lin", "name": "林小華", "email": "lin@example.com", "role": "checker"}


def ask(client, url, data=None):
    response = client.post(url, data or {})
    assert response.status_code == 302, response.context["form"].errors
    return Change.objects.latest("id")


def decide(client, change, verb="approve", **data):
    """The page that follows."""
    page = client.post(f"{change.get_absolute_url()}{verb}/", data, follow=True)
    change.refresh_from_db()
    return page.text


def edit_user(client, username, **changed):
    user = User.objects.get(username=username)
    form = {name: getattr(user, name) for name in ("name", "email", "role", "is_active")}
    return ask(client, f"/settings/users/{user.pk}/edit/", form | changed)


def key_form(**values):
    last_date = timezone.localdate() + timedelta(days=30)
    return {"name": "Core", "last_date": last_date, "permissions": ["customers.view"]} | values


def keys_in(text):
    return re.findall(r"jq_[\w-]{48}", text)


def lines_of(change):
    return [tuple(map(str, line)) for line in change.lines]


def edit(client, url, /, **changed):
    """Send the form as it is shown, but for `changed`."""
    shown = {field.name: field.value() for field in client.get(url).context["form"]}
    return ask(client, url, {name: v for name, v in (shown | changed).items() if v is not None})
