from rest_framework import mixins, serializers

from apps.einvoice.filters import ChangeFilters
from apps.einvoice.models import Change
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class CarrierRequestSerializer(serializers.ModelSerializer[Change]):
    result = serializers.CharField(allow_null=True, help_text="What happened, and what to do next.")

    class Meta:
        model = Change
        fields = [
            "id",
            "kind",
            "state",
            "customer",
            "carrier",
            "invoice",
            "reply_code",
            "result",
            "created_at",
        ]


class CarrierRequestViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Change]):
    """Changes on the e-invoice platform. Poll one until it is `done` or `failed`."""

    read_permission = Permission.EINVOICE_VIEW
    queryset = Change.objects.all()
    serializer_class = CarrierRequestSerializer
    filterset_class = ChangeFilters
