"""Error pages, or problem details where the address belongs to the API."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.rest.errors import error_response
from apps.tenancy.middleware import API_PREFIX


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(request, 400, "bad_request", _("The request could not be understood."))


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = str(exception) or _("Your role does not allow this.")
    return _answer(request, 403, "permission_denied", detail)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return _answer(request, 403, "stale_form", _("The form has expired. Reload it and try again."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _answer(request, 404, "not_found", _("There is nothing at this address."))


def too_large(request: HttpRequest) -> HttpResponse:
    detail = _("An upload may be at most %(size)s MB.") % {"size": settings.MAX_UPLOAD_BYTES >> 20}
    return _answer(request, 413, "too_large", detail)


def server_error(request: HttpRequest) -> HttpResponse:
    return _answer(request, 500, "server_error", _("Something went wrong on our side."))


def _answer(request: HttpRequest, status: int, code: str, detail: str) -> HttpResponse:
    if request.path_info.startswith(API_PREFIX):
        return error_response(status, code, detail)
    # Rendered without the request, so that it needs no database.
    page = render_to_string("pages/error.html", {"status": status, "detail": detail})
    return HttpResponse(page, status=status)
