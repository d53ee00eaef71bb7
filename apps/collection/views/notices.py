"""Where core banking posts its notices, and the pages that set that address up."""

from uuid import UUID

from allauth.account.adapter import get_adapter
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.views import View
from django.views.decorators.csrf import csrf_exempt

from apps.audit.views import RevealView
from apps.collection.models import NoticeAddress
from apps.collection.services import intake, notice_address
from apps.files.problems import UnsoundFileError
from apps.pages import cells
from apps.pages.access import Action, Page
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission
from apps.tenancy.scope import tenant_scope

_PLAIN = "text/plain; charset=utf-8"


@method_decorator([login_not_required, csrf_exempt], name="dispatch")
class ReceiveNotice(View):
    """Answers `OK` only once the notice is committed, so core banking may safely stop resending."""

    def post(self, request: HttpRequest, bank_id: UUID, secret: str) -> HttpResponse:
        with tenant_scope(bank_id):
            sender = get_adapter().get_client_ip(request)
            if not notice_address.admits(secret=secret, sender=sender):
                raise Http404
            try:
                # The raw body: Django's form parsing garbles Big5 and the signs of amounts.
                intake.receive_notice(request.body)
            except UnsoundFileError as error:
                return HttpResponse(str(error), _PLAIN, status=400)
        return HttpResponse("OK", _PLAIN)


class NoticeSettings(Page):
    permission = Permission.SETTINGS_MANAGE

    def get(self, request: PortalRequest) -> HttpResponse:
        return redirect(NoticeAddress.objects.first() or "collection:set-up-notices")


class NoticeAddressDetail(DetailPage[NoticeAddress]):
    permission = Permission.SETTINGS_VIEW
    queryset = NoticeAddress.objects.all()
    facts = [
        Column(_("URL"), "url", cells.masked),
        Column(_("Allowed senders"), lambda address: ", ".join(address.networks), cells.code),
    ]

    def actions(self) -> list[Action]:
        return [Action(_("Edit"), reverse("collection:set-up-notices")), *super().actions()]

    def notices(self) -> list[Notice]:
        return [Notice("busy", _("Give this address to core banking only. It holds a secret."))]


class RevealNoticeAddress(RevealView):
    permission = Permission.SETTINGS_MANAGE
    further_permission = None
    queryset = NoticeAddress.objects.all()
    fields = ("url",)

    def admit(self) -> None:
        super().admit()
        if self.object.bank.has_dual_control:
            raise PermissionDenied
