from rest_framework import mixins, serializers

from apps.audit.filters import EventFilters
from apps.audit.models import Event
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission


class EventSerializer(serializers.ModelSerializer[Event]):
    subject_type = serializers.CharField(source="subject_model._meta.label_lower")
    note = serializers.CharField(allow_null=True)

    class Meta:
        model = Event
        fields = [
            "id",
            "created_at",
            "actor_kind",
            "actor_id",
            "actor_name",
            "verb",
            "subject_type",
            "subject_id",
            "from_state",
            "to_state",
            "note",
        ]


class EventViewSet(mixins.ListModelMixin, ApiViewSet[Event]):
    """The audit log, newest first."""

    read_permission = Permission.AUDIT_VIEW
    queryset = Event.objects.all()
    serializer_class = EventSerializer
    filterset_class = EventFilters
