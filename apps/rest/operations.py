"""The API route of an operation, with its entry in the OpenAPI document."""

from collections.abc import Callable, Iterable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.status import HTTP_200_OK, HTTP_202_ACCEPTED, HTTP_204_NO_CONTENT

from apps.declarations.control import Waiting
from apps.declarations.operations import Input, Operation, Post, Repeat
from apps.rest.views import ApiViewSet

_ID = "<uuid:pk>"


class WaitingSerializer(serializers.Serializer[Waiting]):
    """Nothing has changed yet: a bank admin must approve it."""

    change = serializers.UUIDField(source="change.pk")


class Router(routers.SimpleRouter):
    """Serves each operation from the resource that its address starts with."""

    def __init__(self, operations: Iterable[Operation[Any]]) -> None:
        super().__init__(use_regex_path=False)
        self._posts = [(each, each.api) for each in operations if each.api]

    def add(self, prefix: str, viewset: type[ApiViewSet[Any]]) -> None:
        own = [(each, post) for each, post in self._posts if post.address.startswith(f"{prefix}/")]
        handlers = {_handler_name(post): _handler(each, post, viewset) for each, post in own}
        attributes = {"__doc__": viewset.__doc__, "posts": own, **handlers}
        self.register(prefix, type(viewset.__name__, (viewset,), attributes), basename=prefix)

    def get_routes(self, viewset: Any) -> list[routers.Route]:
        routes = {route.url: route for route in super().get_routes(viewset)}
        for operation, post in viewset.posts:
            _prefix, *rest = post.address.replace(_ID, "{lookup}").split("/")[:-1]
            url = "/".join(["{prefix}", *rest]) + "{trailing_slash}"
            name = "-".join(["{basename}", *rest[-1:]])
            # The address may have a GET already, as a list's has.
            route = routes.get(url) or routers.Route(url, {}, name, _ID in post.address, {})
            settings = {"write_permission": operation.permission, "atomic": post.atomic}
            routes[url] = route._replace(
                mapping={**route.mapping, "post": _handler_name(post)},
                initkwargs=route.initkwargs | settings,
            )
        return list(routes.values())


def _handler_name(post: Post) -> str:
    return f"post {post.address}"


def _handler(
    operation: Operation[Any], post: Post, viewset: type[ApiViewSet[Any]]
) -> Callable[..., Response]:
    takes = post.takes or operation.takes
    returns: Any = post.returns or viewset.serializer_class
    is_silent = post.status == HTTP_204_NO_CONTENT
    statuses = [post.status, HTTP_200_OK] if post.repeats else [post.status]
    waiting = {HTTP_202_ACCEPTED: WaitingSerializer} if operation.second_admin else {}

    @extend_schema(
        description=post.description,
        request=_request_for(takes),
        responses=dict.fromkeys(statuses, None if is_silent else returns) | waiting,
    )
    def perform(view: ApiViewSet[Any], request: Request, **address: Any) -> Response:
        subject = view.get_object() if address else operation.sole and operation.sole()
        operation.admit(subject, by=view.actor)
        values = view.validated(takes) if takes is not serializers.Serializer else {}
        if operation.on and subject is None:
            subject = values.pop(operation.parameters[0])
        result, status = operation.perform(subject, values, by=view.actor), post.status
        if isinstance(result, Waiting):
            return Response(WaitingSerializer(result).data, HTTP_202_ACCEPTED)
        if isinstance(result, Repeat):
            result, status = result.record, HTTP_200_OK
        shown = returns(result, context=view.get_serializer_context())
        return Response(None if is_silent else shown.data, status)

    return perform


def _request_for(takes: type[Input]) -> Any:
    fields = takes._declared_fields.values()
    if any(isinstance(field, serializers.FileField) and field.required for field in fields):
        return {"multipart/form-data": takes}
    return None if takes is serializers.Serializer else takes
