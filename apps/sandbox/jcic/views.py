from dataclasses import asdict
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.consents.formats.codes import CODES
from apps.consents.models import Consent, State
from apps.pages.access import ObjectPage, Page
from apps.pages.editing import FormPage
from apps.sandbox.counterparties import current_site
from apps.sandbox.jcic import authority, card, centre, copier, customer
from apps.tenancy.middleware import PortalRequest
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank

_SHOWN = 30
_CODES = [
    *((code, f"{code} {known.message[:28]}") for code, known in CODES.items()),
    ("7777", _("7777, which is not in the specification")),
]


class OrdersForm(forms.Form):
    holds = forms.BooleanField(
        label=_("Hold paper consents for me to review"),
        required=False,
        help_text=_("Otherwise they are answered 8000, and a few seconds later 0000."),
    )
    next_code = forms.ChoiceField(
        label=_("Answer the next package with"),
        required=False,
        choices=[("", _("What it deserves")), (centre.NO_REPLY, _("No reply at all")), *_CODES],
    )


class ReplyForm(forms.Form):
    code = forms.ChoiceField(label=_("JCIC's code"), choices=_CODES)
    is_delayed = forms.BooleanField(
        label=_("It was issued before the other replies, and held up"), required=False
    )


class ReaderForm(forms.Form):
    trusts_site = forms.BooleanField(label=_("The component trusts this site"), required=False)
    has_card = forms.BooleanField(label=_("A card is in the reader"), required=False)
    tries_left = forms.IntegerField(
        label=_("PIN tries left"),
        min_value=0,
        max_value=card.PIN_TRIES,
        help_text=_("At 0 the card is locked."),
    )


class SampleForm(forms.Form):
    mark = forms.ChoiceField(
        label=_("The customer marks a box with"),
        required=False,
        choices=[("tick", _("A tick")), ("large-tick", _("A large tick")), ("ring", _("A ring"))],
    )
    setting = forms.ChoiceField(
        label=_("The copier saves"),
        required=False,
        choices=[(name, setting.label) for name, setting in copier.SETTINGS.items()],
    )


class _AtJcic(Page):
    permission = Permission.CONSENTS_VIEW

    @cached_property
    def desk(self) -> centre.Desk:
        with centre.desk_of(current_site(), current_bank().code) as desk:
            return desk

    @property
    def filing(self) -> centre.Filing:
        if filing := self.desk.filings.get(self.kwargs["stem"]):
            return filing
        raise Http404


class CentrePage(_AtJcic, FormPage):
    title = _("JCIC")
    intro = _("Play JCIC's reviewers, or tell it what to answer.")
    form_class = OrdersForm
    template_name = "sandbox/jcic/centre.html"
    done = _("JCIC will do as told.")
    sample_form = SampleForm
    pin_with_symbols = authority.Card.WITH_SYMBOLS.value

    def initial(self) -> dict[str, Any]:
        return {"holds": self.desk.holds, "next_code": self.desk.next_code}

    def in_review(self) -> list[centre.Filing]:
        return [filing for filing in self.desk.filings.values() if filing.reviewer]

    def latest(self) -> list[tuple[centre.Filing, datetime]]:
        filings = list(self.desk.filings.values())[: -_SHOWN - 1 : -1]
        return [(filing, datetime.fromtimestamp(filing.received_at, UTC)) for filing in filings]

    def drafts(self) -> Any:
        return Consent.objects.filter(state=State.AWAITING_SCAN).order_by("-id")[:_SHOWN]

    def perform(self, data: dict[str, Any]) -> str:
        centre.instruct(current_site(), current_bank().code, **data)
        return reverse("jcic:centre")


class Review(_AtJcic):
    def post(self, request: PortalRequest, stem: str, reviewer: int) -> HttpResponse:
        passes = "passes" in request.POST
        if not centre.review(current_site(), self.filing.stem, reviewer=reviewer, passes=passes):
            messages.error(request, _("That review is done already."))
        return redirect("jcic:centre")


class ReplyAgain(_AtJcic, FormPage):
    title = submit_label = _("Reply again")
    intro = _("It replaces the last reply, so wait until the portal has collected that one.")
    form_class = ReplyForm
    done = _("JCIC has replied.")

    def initial(self) -> dict[str, Any]:
        return {"code": self.filing.code}

    def perform(self, data: dict[str, Any]) -> str:
        centre.reply_again(current_site(), self.filing.stem, **data)
        return reverse("jcic:centre")


class ReaderPage(_AtJcic, FormPage):
    title = _("The customer's card reader")
    form_class = ReaderForm

    def initial(self) -> dict[str, Any]:
        with card.reader_of(current_site()) as reader:
            return asdict(reader)

    def perform(self, data: dict[str, Any]) -> str:
        with card.reader_of(current_site()) as reader:
            vars(reader).update(data)
        return reverse("jcic:centre")


class ReceivedImage(_AtJcic):
    further_permission = Permission.REVEAL

    def get(self, request: PortalRequest, stem: str) -> HttpResponse:
        if not self.filing.is_paper:
            raise Http404
        return HttpResponse(centre.image_of(current_site(), stem), "image/jpeg")


class SampleScan(ObjectPage[Consent]):
    permission = Permission.CONSENTS_VIEW
    further_permission = Permission.REVEAL
    queryset = Consent.objects.filter(state=State.AWAITING_SCAN)

    def get(self, request: PortalRequest, **kwargs: Any) -> FileResponse:
        if not (form := SampleForm(request.GET)).is_valid():
            raise Http404
        chosen = {name: value for name, value in form.cleaned_data.items() if value}
        scan = customer.signed_form(self.object, **chosen, by=self.actor)
        return FileResponse(scan, as_attachment=True)
