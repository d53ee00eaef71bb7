from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache, partial
from typing import Any, ClassVar, TypeVar, cast

from django.core.exceptions import SuspiciousOperation
from django.db.models import Model
from rest_framework.exceptions import APIException
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import BaseSerializer
from rest_framework.viewsets import GenericViewSet

from apps.rest import spelling
from apps.rest.idempotency import respond_once
from apps.rest.schema import declared_query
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
    _ignored: tuple[str, ...] = ()
    _has_read_body = False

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
        if request.query_params and self.action:
            self._ignore(spelling.among(request.query_params, self._known_query()))
        if request.method == "POST" and (handler := getattr(self, "post", None)):
            self.post = partial(self._post_once, handler)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        if self._ignored:
            response[spelling.HEADER] = spelling.header_for(self._ignored)
        return super().finalize_response(request, response, *args, **kwargs)

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "actor": getattr(self.request, "auth", None)}

    def validated(self, serializer_class: type[BaseSerializer[Any]]) -> dict[str, Any]:
        """The request's data, to be passed to a service."""
        serializer = serializer_class(data=self.request.data, context=self.get_serializer_context())
        self._has_read_body = True
        self._ignore(spelling.in_data(self.request.data, serializer, unrelated=self._shown()))
        serializer.is_valid(raise_exception=True)
        return cast(dict[str, Any], serializer.validated_data)

    def respond(self, instance: M, status: int = 200) -> Response:
        return Response(self.get_serializer(instance).data, status)

    def _post_once(self, handler: Any, request: Request, *args: Any, **kwargs: Any) -> Response:
        def respond() -> Response:
            response: Response = handler(request, *args, **kwargs)
            if not self._has_read_body:  # The action takes none, and is done whatever came.
                with suppress(APIException, SuspiciousOperation):
                    self._ignored += tuple(request.data if isinstance(request.data, dict) else ())
            return response

        return respond_once(request, self.actor, respond, atomic=self.atomic)

    def _ignore(self, strangers: Iterable[spelling.Stranger]) -> None:
        self._ignored += tuple(spelling.refuse_near_misses(strangers))

    def _known_query(self) -> list[str]:
        names = declared_query(self)
        if self.request.method in SAFE_METHODS:
            names.update(getattr(self.filterset_class, "base_filters", ()))
            if paginator := self.paginator:
                names.update(p["name"] for p in paginator.get_schema_operation_parameters(self))
        return sorted(names)

    def _shown(self) -> Collection[str]:
        """The fields of an answer, which a client may well send back."""
        shows: Any = self.serializer_class
        return _fields_of(shows) if shows else ()


@cache
def _fields_of(serializer_class: Any) -> frozenset[str]:
    return frozenset(serializer_class().fields)
