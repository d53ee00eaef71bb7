"""A guided tour is a flow that a visitor plays with the sandbox, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.urls import reverse

from apps.pages.access import Label
from apps.tenancy.roles import Role


@dataclass(frozen=True)
class Step:
    """`query` fills in the form that the step opens, or filters its list."""

    role: Role
    text: Label
    url_name: str
    query: str = ""

    @property
    def url(self) -> str:
        return f"{reverse(self.url_name)}?{self.query}".rstrip("?")


@dataclass(frozen=True)
class Tour:
    title: Label
    steps: Sequence[Step]
