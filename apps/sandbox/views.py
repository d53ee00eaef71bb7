import io
from typing import Any
from uuid import UUID

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.pages.access import Action, Label, Page
from apps.pages.editing import FormPage
from apps.sandbox import habits, leaving, mailbox
from apps.sandbox.counterparties import counterparties, current_site
from apps.sandbox.forms import HabitsForm, LeaveFileForm
from apps.sandbox.servers import identity, smtp
from apps.taiwan.language import Phrase
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.models import User
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission
from apps.tenancy.scope import bank_wide

_SHOWN = 100


class TourPage(Page):
    permission = None
    title = _("Guided tour")
    intro = _(
        "Play each flow from start to end. All demo users have the same password; "
        "use a private window to be a second one at the same time."
    )

    def get(self, request: PortalRequest) -> HttpResponse:
        with bank_wide():
            usernames = dict(User.objects.order_by("-id").values_list("role", "username"))
        role = getattr(request.user, "role", "")
        tours = [
            (party.tour, [(s, usernames.get(s.role), s.role == role) for s in party.tour.steps])
            for party in counterparties()
            if party.tour
        ]
        return render(request, "sandbox/tour.html", {"view": self, "tours": tours})


class MailboxPage(Page):
    """It stands for the world outside, so it is one for both demo banks, and for staff only."""

    permission = Permission.INBOX_VIEW
    title = _("Mailbox")
    intro = _("Mail and HTTP calls that either demo bank has sent. None left this machine.")

    def get(self, request: PortalRequest) -> HttpResponse:
        context = {"view": self, "items": mailbox.contents(current_site(), latest=_SHOWN)}
        return render(request, "sandbox/mailbox.html", context)


class Attachment(Page):
    permission = Permission.INBOX_VIEW

    def get(self, request: PortalRequest, item_id: UUID, name: str) -> FileResponse:
        for item in mailbox.contents(current_site(), latest=_SHOWN):
            if item.id == item_id and name in item.attachments:
                content = io.BytesIO(item.attachments[name])
                return FileResponse(content, as_attachment=True, filename=name)
        raise Http404


class ServersPage(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = _("Play the servers")
    intro = _("Make the sandbox's servers as awkward as real ones. Both demo banks share them.")
    template_name = "sandbox/servers.html"
    form_class = HabitsForm
    done = _("The servers behave so from now on.")

    def initial(self) -> dict[str, Any]:
        return {"habits": habits.kept(current_site())}

    def actions(self) -> list[Action]:
        return [Action(LeaveFile.title, reverse("sandbox:leave-file"))]

    def ways_in(self) -> list[tuple[Label, object]]:
        site = current_site()
        keys = [
            f"{key.get_fingerprint()} {key.get_algorithm()}" for key in identity.host_keys(site)
        ]
        ports = [f"{name}: {site.port(name)}" for name in ("sftp", "ftp", "ftps", "implicit-ftps")]
        refused = [f"{name}@example.com: {answer}" for name, answer in smtp.REFUSED.items()]
        return [
            (_("Recipients that the mail server refuses"), "\n".join(refused)),
            (_("Port"), "\n".join(ports)),
            (_("Host key fingerprint"), "\n".join(keys)),
            (_("Password, and passphrase of the key"), site.password),
            (_("Private key"), identity.locked_client_key(site)),
            (_("Trusted certificate"), identity.certificate(site)),
        ]

    def perform(self, data: dict[str, Any]) -> str:
        habits.adopt(current_site(), data["habits"])
        return reverse("sandbox:servers")


class LeaveFile(FormPage):
    permission = Permission.SETTINGS_MANAGE
    title = submit_label = _("Leave a file to be collected")
    form_class = LeaveFileForm
    done = _("Staff will find it under “Incoming files” once it is collected.")

    def perform(self, data: dict[str, Any]) -> Any:
        site, endpoint, file = current_site(), data["endpoint"], data["file"]
        if endpoint.username not in site.accounts():
            raise RefusedError(Phrase("This endpoint is not the sandbox's."), field="endpoint")
        leaving.leave(
            site, endpoint.username, name=file.name, content=file.read(), manner=data["manner"]
        )
        return endpoint
