from functools import partial
from typing import Any, ClassVar, TypeVar, cast

from django.db.models import Model
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.viewsets import GenericViewSet

from apps.rest.idempotency import respond_once
from apps.tenancy.actors import Actor
from apps.tenancy.roles import Permission

M = TypeVar("M", bound=Model)


class ApiViewSet(GenericViewSet[M]):
    """Checks the key's permission, and makes every POST honour `Idempotency-Key`.

    An `@action` may set `write_permission` for itself. One that calls a counterparty sets
    `atomic=False`, so that what it records of a failed call is not rolled back.
    """

    read_permission: ClassVar[Permission | None]
    write_permission: Permission | None = None
    atomic = True
    filterset_class: Any = None
    ordering: tuple[str, ...] = ("-id",)
    lookup_value_converter = "uuid"

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.auth)

    def required_permission(self, method: str) -> Permission | None:
        if method in SAFE_METHODS or not hasattr(self, method.lower()):
            return self.read_permission
        if self.write_permission is None:
            raise NotImplementedError(f"{type(self).__name__} writes without a write_permission.")
        return self.write_permission

    def check_permissions(self, request: Request) -> None:
        if permission := self.required_permission(str(request.method)):
            self.actor.require(permission)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and (handler := getattr(self, "post", None)):
            self.post = partial(self._post_once, handler)

    def validated(self, serializer_class: type[BaseSerializer[Any]]) -> dict[str, Any]:
        """The request's data, to be passed to a service."""
        serializer = serializer_class(data=self.request.data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return cast(dict[str, Any], serializer.validated_data)

    def respond(self, instance: M, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status)

    def _post_once(self, handler: Any, request: Request, *args: Any, **kwargs: Any) -> Response:
        respond = partial(handler, request, *args, **kwargs)
        return respond_once(request, self.actor, respond, atomic=self.atomic)
