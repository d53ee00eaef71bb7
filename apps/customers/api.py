from django.utils.translation import gettext_lazy as _
from rest_framework import mixins, serializers

from apps.customers.filters import CustomerFilters
from apps.customers.models import Customer
from apps.rest.fields import MaskedField
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class CustomerSerializer(serializers.ModelSerializer[Customer]):
    id_number = MaskedField(label=_("ID or business number"))

    class Meta:
        model = Customer
        fields = ["id", "name", "id_number", "created_at"]


class CustomerViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Customer]):
    """The bank's customers. ID numbers come back masked."""

    read_permission = Permission.CUSTOMERS_VIEW
    queryset = Customer.objects.all()
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilters
