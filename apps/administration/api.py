from rest_framework import mixins, serializers

from apps.administration.filters import MerchantFilters
from apps.rest.views import ApiViewSet
from apps.tenancy.models import Merchant


class MerchantSerializer(serializers.ModelSerializer[Merchant]):
    class Meta:
        model = Merchant
        fields = ["id", "name", "business_number", "is_active"]


class MerchantViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Merchant]):
    """The merchants that a key can act for."""

    read_permission = None
    queryset = Merchant.objects.all()
    serializer_class = MerchantSerializer
    filterset_class = MerchantFilters
