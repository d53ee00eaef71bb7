from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import template
from django.conf import settings
from django.db.models import Model
from django.urls import reverse
from django.utils.html import format_html

from apps.pages import cells
from apps.pages.access import Action, Label, may_open
from apps.pages.charts import Points, bars_for, levels_for
from apps.pages.columns import Column
from apps.pages.menu import Link, offered
from apps.tenancy.models import Bank, Merchant

register = template.Library()
_BRIEF_BYTES = 21  # A table keeps so much on one line. Bytes, because Chinese is wider.

_LINKS_ON_A_SCREEN = 18


@register.inclusion_tag("pages/parts/menu.html", takes_context=True)
def menu(context: template.Context) -> dict[str, Any]:
    request = context["request"]
    actor = request.actor
    links = offered(Link, actor)
    # The longest address that this page's starts with is the entry it belongs to.
    matches = (link for link in links if request.path.startswith(link.url))
    with actor.scope():
        merchant = actor.merchant_id and Merchant.objects.get(pk=actor.merchant_id)
    return {
        "links": links,
        "current": max(matches, key=lambda link: len(link.url), default=None),
        "is_short": len(links) <= _LINKS_ON_A_SCREEN,
        "bank": Bank.objects.get(pk=actor.bank_id),
        "merchant": merchant,
    }


@register.simple_tag
def banner() -> Any:
    return settings.BANNER_TEMPLATE


@register.simple_tag(takes_context=True)
def cell(context: template.Context, column: Column, row: Any) -> str:
    return _html(context, column.cell(row))


@register.simple_tag(takes_context=True)
def link_to(context: template.Context, target: Model | None) -> str:
    return _html(context, cells.link(target)) if target else ""


def _html(context: template.Context, shown: cells.Cell) -> str:
    if not shown.text:
        return format_html('<span class="blank">{}</span>', "—")
    style = shown.style or ("brief" if len(shown.text.encode()) <= _BRIEF_BYTES else "prose")
    if shown.url and may_open(context["request"].actor, shown.url):
        return format_html('<a class="{}" href="{}">{}</a>', style, shown.url, shown.text)
    return format_html('<span class="{}">{}</span>', style, shown.text)


@register.simple_tag(takes_context=True)
def reveal_url(context: template.Context, column: Column, row: Any) -> str:
    url = column.reveal and reverse(column.reveal, args=[row.pk, column.source])
    return url if url and may_open(context["request"].actor, url) else ""


@register.filter
def filled_for(columns: Iterable[Column], row: Any) -> list[Column]:
    return [column for column in columns if column.cell(row).text]


@register.inclusion_tag("pages/parts/actions.html", takes_context=True)
def actions(context: template.Context, offers: Iterable[Action]) -> dict[str, Any]:
    actor = context["request"].actor
    return {"actions": [action for action in offers if may_open(actor, action.url)]}


@register.inclusion_tag("pages/parts/chart.html")
def bar_chart(points: Points, title: Label) -> dict[str, Any]:
    return {"bars": bars_for(points), "levels": levels_for(points), "title": title}


@register.filter
def kind(instance: Model) -> str:
    return str(instance._meta.verbose_name)


@register.filter
def money(amount: int | Decimal) -> str:
    return cells.money(amount).text
