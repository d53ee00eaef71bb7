from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter

from apps.pages.filters import Filters


class CustomerFilters(Filters):
    name = CharFilter(lookup_expr="icontains", label=_("Customer name"))
