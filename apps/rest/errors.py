"""Every error in one shape: RFC 9457 problem details."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from django.core.exceptions import (
    NON_FIELD_ERRORS,
    PermissionDenied,
    RequestDataTooBig,
    ValidationError,
)
from django.http import Http404, JsonResponse
from django.utils.translation import gettext as _
from rest_framework import exceptions, serializers
from rest_framework.settings import api_settings

from apps.files.problems import UnsoundFileError
from apps.tenancy.refusals import ConflictError

CONTENT_TYPE = "application/problem+json"


class ProblemSerializer(serializers.Serializer[Any]):
    """One finding in a request or a file."""

    severity = serializers.CharField()
    line = serializers.IntegerField(allow_null=True)
    field = serializers.CharField(allow_null=True)
    code = serializers.CharField()
    message = serializers.CharField()
    cell = serializers.CharField(required=False, help_text="In a spreadsheet, such as `B7`.")


class ErrorSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    title = serializers.CharField()
    status = serializers.IntegerField()
    code = serializers.CharField()
    detail = serializers.CharField()
    problems = ProblemSerializer(many=True)


def error_response(
    status: int, code: str, detail: str, problems: list[dict[str, Any]] | None = None
) -> JsonResponse:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
        "problems": problems or [],
    }
    return JsonResponse(
        body, status=status, content_type=CONTENT_TYPE, json_dumps_params={"ensure_ascii": False}
    )


def handle_exception(error: Exception, context: dict[str, Any]) -> JsonResponse | None:
    match error:
        case ConflictError():
            return error_response(409, "conflict", " ".join(error.messages))
        case ValidationError():
            return _invalid(list(_flatten(serializers.as_serializer_error(error))))
        case exceptions.ValidationError():
            return _invalid(list(_flatten(error.detail)))
        case UnsoundFileError():
            return _invalid([problem.describe() for problem in error.problems])
        case RequestDataTooBig():
            return error_response(413, "too_large", _("The request is too large."))
        case Http404():
            return error_response(404, "not_found", _("There is nothing at this address."))
        case PermissionDenied():
            return error_response(403, "permission_denied", str(error))
        case exceptions.APIException():
            return _as_problem(error)
    return None


def _as_problem(error: exceptions.APIException) -> JsonResponse:
    response = error_response(error.status_code, error.default_code, str(error.detail))
    for header, attribute in {"WWW-Authenticate": "auth_header", "Retry-After": "wait"}.items():
        if value := getattr(error, attribute, None):
            response[header] = value
    return response


def _invalid(problems: list[dict[str, Any]]) -> JsonResponse:
    return error_response(400, "invalid", _("The request has problems."), problems)


def _flatten(detail: Any, path: tuple[str, ...] = ()) -> Iterator[dict[str, Any]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            general = name in (NON_FIELD_ERRORS, api_settings.NON_FIELD_ERRORS_KEY)
            yield from _flatten(inner, path if general else (*path, str(name)))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        yield {
            "severity": "error",
            "line": None,
            "field": ".".join(path) or None,
            "code": getattr(detail, "code", None) or "invalid",
            "message": str(detail),
        }
