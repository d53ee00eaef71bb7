from rest_framework import mixins, serializers

from apps.rest.fields import ProblemListField
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission
from apps.transport.filters import DeliveryFilters, IncomingFileFilters
from apps.transport.models import Delivery, Endpoint, IncomingFile


class IncomingFileSerializer(serializers.ModelSerializer[IncomingFile]):
    name = serializers.CharField(source="file.name")
    sha256 = serializers.CharField(source="file.sha256")
    summary = serializers.CharField(allow_null=True)
    problems = ProblemListField()

    class Meta:
        model = IncomingFile
        fields = ["id", "route", "name", "sha256", "state", "summary", "problems", "created_at"]


class EndpointSerializer(serializers.ModelSerializer[Endpoint]):
    troubles = serializers.ListField(
        child=serializers.CharField(),
        read_only=True,
        help_text="Why its last attempt to send, or to collect, failed.",
    )

    class Meta:
        model = Endpoint
        fields = ["id", "route", "protocol", "merchant", "is_active", "troubles"]


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    route = serializers.CharField(source="endpoint.route")
    is_held = serializers.BooleanField(
        help_text="While pending: a checker must first approve its new destination."
    )

    class Meta:
        model = Delivery
        fields = [
            "id",
            "route",
            "merchant",
            "name",
            "subject_id",
            "state",
            "is_held",
            "failures",
            "created_at",
            "due_at",
            "delivered_at",
        ]


class IncomingFileViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[IncomingFile]
):
    """Files that were uploaded or collected, with what became of each."""

    read_permission = Permission.INBOX_VIEW
    queryset = IncomingFile.objects.select_related("file")
    serializer_class = IncomingFileSerializer
    filterset_class = IncomingFileFilters


class EndpointViewSet(mixins.ListModelMixin, ApiViewSet[Endpoint]):
    """Where deliveries go. A bank admin sets endpoints up in the portal."""

    read_permission = Permission.OUTBOX_VIEW
    queryset = Endpoint.objects.all()
    serializer_class = EndpointSerializer


class DeliveryViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Delivery]):
    """Everything that the portal sends."""

    read_permission = Permission.OUTBOX_VIEW
    queryset = Delivery.objects.select_related("endpoint")
    serializer_class = DeliverySerializer
    filterset_class = DeliveryFilters
