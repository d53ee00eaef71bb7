import json
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import mixins, serializers

from apps.audit.feed import FeedPagination
from apps.audit.filters import EventFilters
from apps.audit.models import Event
from apps.audit.sealing import ENCRYPTED_NOTE
from apps.rest.views import ApiViewSet
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission
from apps.vault.cipher import unseal
from apps.vault.keys import DecryptionError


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


class SealedEventSerializer(EventSerializer):
    position = serializers.IntegerField(source="seal.position", help_text="From 1, with no gap.")
    cursor = serializers.CharField(source="seal.cursor", help_text="To read on after this event.")
    merchant = serializers.UUIDField(source="merchant_id", allow_null=True)
    note = serializers.SerializerMethodField()  # type: ignore[assignment]

    class Meta(EventSerializer.Meta):
        fields = ["position", "cursor", *EventSerializer.Meta.fields, "merchant", "customer_id"]

    def get_note(self, event: Any) -> str | None:
        """What was typed or changed, in words."""
        if event.encrypted_note is None:
            return None
        try:
            return str(Phrase.from_json(json.loads(unseal(event.encrypted_note))))
        except DecryptionError:  # One damaged note must not keep a monitor from all later events.
            return _("This note cannot be decrypted.")


class FeedViewSet(mixins.ListModelMixin, ApiViewSet[Event]):
    """The sealed audit log, oldest first, for a monitor that must miss nothing.

    Keep the answer's `cursor` and ask again with it. 409 means that the log no longer holds what
    the cursor was given for: a backup was restored, or the log was tampered with.
    """

    read_permission = Permission.AUDIT_VIEW
    queryset = (
        Event.objects.select_related("seal").defer("note").annotate(encrypted_note=ENCRYPTED_NOTE)
    )
    serializer_class = SealedEventSerializer
    pagination_class = FeedPagination
