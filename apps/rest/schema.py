"""Puts the shared conventions on every operation of the OpenAPI document."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

from apps.rest import errors, idempotency


class BearerKeyScheme(OpenApiAuthenticationExtension):
    target_class = "apps.rest.authentication.BearerKeyAuthentication"
    name = "apiKey"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class ApiSchema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        if self.method != "POST":
            return []
        description = "Repeat a request with the same key to get the first answer again."
        return [OpenApiParameter(idempotency.HEADER, str, "header", description=description)]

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
