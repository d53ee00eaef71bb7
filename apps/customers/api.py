from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.customers import services
from apps.customers.filters import CustomerFilters
from apps.customers.models import Customer
from apps.rest.fields import MaskedField
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class CustomerSerializer(serializers.ModelSerializer[Customer]):
    id_number = MaskedField()

    class Meta:
        model = Customer
        fields = ["id", "name", "id_number", "created_at"]


class CustomerViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Customer]):
    """The bank's customers. ID numbers come back masked."""

    read_permission = Permission.CUSTOMERS_VIEW
    write_permission = Permission.CUSTOMERS_PREPARE
    queryset = Customer.objects.all()
    serializer_class = CustomerSerializer
    filterset_class = CustomerFilters

    def create(self, request: Request) -> Response:
        """Add a customer, or get the one who has this number already."""
        data = self.validated(CustomerSerializer)
        return self.respond(services.customer_for(**data, by=self.actor), 201)
