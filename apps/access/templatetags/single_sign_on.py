from django import template

from apps.access.selectors import banks_with_a_provider

register = template.Library()
register.simple_tag(banks_with_a_provider)
