from collections.abc import Callable, Iterable
from typing import Any

from django.apps import apps
from django.contrib.contenttypes.models import ContentType
from django.db.models import Model, QuerySet
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter, ChoiceFilter
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field

from apps.audit.models import Verb
from apps.pages.filters import DayFilter, Filters


@extend_schema_field(OpenApiTypes.STR)
class KindFilter(ChoiceFilter):
    """Rows by the model of their subject, which is named like `ach.mandate`."""

    def __init__(self, models: Callable[[], Iterable[type[Model]]]) -> None:
        def choices() -> list[tuple[str, Any]]:
            return [(model._meta.label_lower, model._meta.verbose_name) for model in models()]

        super().__init__(choices=choices, label=_("Kind"))

    def filter(self, queryset: QuerySet[Any], label: str) -> QuerySet[Any]:
        if not label:
            return queryset
        return queryset.filter(
            subject_type=ContentType.objects.get_for_model(apps.get_model(label))
        )


def _models_with_pages() -> list[type[Model]]:
    return [model for model in apps.get_models() if hasattr(model, "get_absolute_url")]


class EventFilters(Filters):
    actor = CharFilter("actor_name", "icontains", label=_("By"))
    verb = ChoiceFilter(choices=Verb.choices, label=_("Action"))
    kind = KindFilter(_models_with_pages)
    since = DayFilter("created_at", "gte", label=_("From"))
    until = DayFilter("created_at", "lte", label=_("To"))
