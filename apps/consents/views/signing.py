"""Signing by card: the link that a maker issues, and the page that it opens."""

import base64
from typing import Any

from allauth.account.adapter import get_adapter
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.decorators import method_decorator
from django.views import View
from django.views.decorators.debug import sensitive_post_parameters

from apps.consents import selectors
from apps.consents.formats.documents import statement_in
from apps.consents.models import Consent, Purpose
from apps.consents.operations.consents import ISSUE_LINK
from apps.consents.services import signing
from apps.files.problems import Problem, UnsoundFileError
from apps.pages.operations import OperationPage
from apps.tenancy.actors import SYSTEM
from apps.tenancy.refusals import ConflictError
from apps.tenancy.scope import no_scope, tenant_scope
from apps.tenancy.selectors import current_bank


class IssueLink(OperationPage):
    operation = ISSUE_LINK

    def after(self, result: dict[str, Any]) -> HttpResponse:
        return render(self.request, "consents/link.html", {"view": self, "link": result["url"]})


@method_decorator([login_not_required, sensitive_post_parameters()], name="dispatch")
class SigningPage(View):
    """It is public: the token alone says which bank and which consent."""

    def get(self, request: HttpRequest) -> HttpResponse:
        """A script posts the token from the address's fragment."""
        return self._show("opening")

    def post(self, request: HttpRequest) -> HttpResponse:
        token = request.POST.get("token", "")
        bank_id = signing.bank_named_by(token)
        with tenant_scope(bank_id) if bank_id else no_scope():
            consent = signing.consent_behind(token) if bank_id else None
            try:
                return self._serve(consent) if consent else self._show("gone")
            except ConflictError:  # Signed in another window, or withdrawn, just now.
                return self._show("gone")

    def _serve(self, consent: Consent) -> HttpResponse:
        problems: list[Problem] = []
        if envelope := self.request.POST.get("envelope"):
            try:
                signing.add_signature(consent=consent, envelope=envelope.encode(), by=SYSTEM)
            except UnsoundFileError as refusal:
                problems = refusal.problems
            else:
                return self._show("signed", bank=current_bank())
        source_ip = get_adapter().get_client_ip(self.request)
        agreement = signing.offer_agreement(consent=consent, source_ip=source_ip, by=SYSTEM)
        return self._show(
            "reading",
            bank=current_bank(),
            statement=statement_in(agreement),
            purposes=[Purpose(letter).label for letter in consent.purposes],
            to_be_signed=base64.b64encode(agreement).decode(),
            signer_url=selectors.current_policy().signer_url,
            token=self.request.POST["token"],
            problems=problems,
        )

    def _show(self, stage: str, **context: Any) -> HttpResponse:
        response = render(self.request, "consents/sign.html", {"stage": stage, **context})
        # The card component is a pop-up of another origin, which answers through its opener.
        response["Cross-Origin-Opener-Policy"] = "same-origin-allow-popups"
        return response
