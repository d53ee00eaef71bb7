"""Puts the shared conventions on every operation of the OpenAPI document."""

from typing import Any

from django.utils import translation
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import force_instance
from drf_spectacular.utils import OpenApiParameter

from apps.rest import errors, idempotency, spelling


class EnglishGenerator(SchemaGenerator):
    """Client generators name classes after titles, so these must not follow the reader."""

    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        with translation.override("en"):
            return super().get_schema(request, public)  # type: ignore[no-untyped-call]


class BearerKeyScheme(OpenApiAuthenticationExtension):
    target_class = "apps.rest.authentication.BearerKeyAuthentication"
    name = "apiKey"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ApiSchema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        ignored = OpenApiParameter(
            spelling.HEADER,
            str,
            "header",
            description="The unknown fields and parameters of the request, if it had any.",
            response=True,
        )
        if self.method != "POST":
            return [ignored]
        description = "Repeat a request with the same key to get the first answer again."
        return [
            ignored,
            OpenApiParameter(idempotency.HEADER, str, "header", description=description),
        ]

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation is not None:
            view: Any = self.view
            permission = view.required_permission(self.method)
            needs = f"Needs the permission `{permission}`." if permission else ""
            operation["description"] = f"{operation.get('description', '')}\n\n{needs}".strip()
            error = self.resolve_serializer(errors.ErrorSerializer, "response")
            operation["responses"]["4XX"] = {
                "description": "Problem details (RFC 9457)",
                "content": {errors.CONTENT_TYPE: {"schema": error.ref}},
            }
        return operation


def declared_query(view: Any) -> set[str]:
    """The query parameters that `extend_schema` gives to the view's present action."""
    handler = getattr(view, view.action or "", None)
    declared = getattr(handler, "kwargs", {}).get("schema")
    if declared is None:
        return set()
    schema, names = declared(), set()
    schema.view, schema.method = view, view.request.method
    for parameter in schema.get_override_parameters():
        if not isinstance(parameter, OpenApiParameter):
            names.update(force_instance(parameter).fields)
        elif parameter.location == OpenApiParameter.QUERY:
            names.add(parameter.name)
    return names
