from collections.abc import Callable
from typing import Any, TypeVar

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from apps.einvoice.filters import ChangeFilters
from apps.einvoice.models import Change
from apps.einvoice.services import sending
from apps.rest.views import ApiViewSet
from apps.tenancy.roles import Permission

F = TypeVar("F", bound=Callable[..., Any])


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


def queues_a_change(request: type[serializers.Serializer[Any]]) -> Callable[[F], F]:
    return extend_schema(request=request, responses={202: CarrierRequestSerializer})


def accepted(change: Change) -> Response:
    return Response(CarrierRequestSerializer(change).data, 202)


class CarrierRequestViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet[Change]):
    """Changes on the e-invoice platform. Poll one until it is `done` or `failed`."""

    read_permission = Permission.EINVOICE_VIEW
    write_permission = Permission.EINVOICE_PREPARE
    queryset = Change.objects.all()
    serializer_class = CarrierRequestSerializer
    filterset_class = ChangeFilters

    @extend_schema(request=None, responses={202: CarrierRequestSerializer})
    @action(detail=True, methods=["post"], url_path="ask-again")
    def ask_again(self, request: Request, pk: str) -> Response:
        """Look again for evidence of an `unconfirmed` change. Without any, a person settles it."""
        change = self.get_object()
        sending.ask_again(change=change)
        return accepted(change)
