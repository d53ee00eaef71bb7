from typing import Any

from django import template
from django.db.models import QuerySet

from apps.audit.models import Event
from apps.audit.selectors import history_of

register = template.Library()

_UNFOLDED, _SHOWN = 20, 100


@register.inclusion_tag("audit/timeline.html", takes_context=True)
def timeline(context: template.Context, subjects: Any) -> dict[str, Any]:
    """The latest events of a list of objects, or of a ready query, oldest first."""
    events: QuerySet[Event] = subjects if isinstance(subjects, QuerySet) else history_of(*subjects)
    latest = list(events.prefetch_related("subject").reverse()[: _SHOWN + 1])
    return {
        "recent": latest[:_UNFOLDED][::-1],
        "folded": latest[_UNFOLDED:_SHOWN][::-1],
        "has_more": len(latest) > _SHOWN,
        "main": context.get("object"),
        "request": context["request"],
    }
