"""What every response goes through: language, browser policy, and limits on size."""

from collections.abc import Callable
from contextlib import ExitStack

from django.conf import settings
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.middleware.common import CommonMiddleware
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from apps.pages.errors import too_large
from apps.rest import bodies
from apps.rest.errors import error_response
from apps.tenancy.middleware import API_PREFIX

GetResponse = Callable[[HttpRequest], HttpResponse]

_CONTENT_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none';"
    " frame-ancestors 'none'"
)


class SlashMiddleware(CommonMiddleware):
    def should_redirect_with_slash(self, request: HttpRequest) -> bool:
        # A client would follow a redirected POST with a GET, and take its 200 for success.
        return request.method in ("GET", "HEAD") and super().should_redirect_with_slash(request)


def choose_language(get_response: GetResponse) -> GetResponse:
    """Pages are Chinese until the reader says otherwise; the API follows Accept-Language."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path_info.startswith(API_PREFIX):
            language = translation.get_language_from_request(request)
        else:
            chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
            language = chosen if chosen in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE
        with translation.override(language):
            response = get_response(request)
        response.headers.setdefault("Content-Language", language)
        return response

    return middleware


def restrict_browser(get_response: GetResponse) -> GetResponse:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _CONTENT_POLICY)
        add_never_cache_headers(response)
        return response

    return middleware


def limit_request_size(get_response: GetResponse) -> GetResponse:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = request.headers.get("Content-Length", "")
        with ExitStack() as afterwards:
            try:
                if bodies.is_unmeasured(request):
                    afterwards.enter_context(bodies.measure(request))
                elif length.isdecimal():
                    if int(length) > settings.MAX_UPLOAD_BYTES:
                        return too_large(request)
                    bodies.require_whole_form(request, int(length))
            except RequestDataTooBig:
                return too_large(request)
            except bodies.LengthRequiredError:
                return error_response(411, "length_required", _("Send a Content-Length header."))
            except bodies.BrokenOffError:
                return error_response(400, "broken_off", _("The request broke off. Send it again."))
            return get_response(request)

    return middleware
