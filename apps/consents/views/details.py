"""The page of one consent, and the files that it offers."""

import io
from dataclasses import replace
from functools import cached_property
from typing import Any

from django.http import FileResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.audit.views import RevealView
from apps.consents import ocr, selectors
from apps.consents.formats.codes import Code
from apps.consents.models import Consent, Kind, Purpose, State
from apps.consents.models.consents import WITH_JCIC
from apps.consents.operations.consents import CORRECT
from apps.consents.services import evidence, replies, review
from apps.consents.views import columns as c
from apps.files.problems import Problem
from apps.pages import cells
from apps.pages.access import Action, ObjectPage
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.operations import button
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission
from apps.transport.downloads import DownloadView
from apps.transport.models import Delivery, DeliveryState
from apps.transport.routes import Protocol
from apps.transport.views import outbox as deliveries

_TONES: dict[str, Any] = {
    State.ACCEPTED: "good",
    State.MANUAL_REVIEW: "busy",
    State.RETRYING: "warn",
}
_GUIDANCE: dict[str, Any] = {
    State.AWAITING_SCAN: _(
        "Print the form, have the customer tick and sign it, then add its scan."
    ),
    State.AWAITING_SIGNATURE: _("Issue a signing link and give it to the customer."),
}


class ConsentPage(ObjectPage[Consent]):
    permission = Permission.CONSENTS_VIEW
    queryset = Consent.objects.select_related("customer")


class ConsentDetail(ConsentPage, DetailPage[Consent]):
    list_url_name = "consents:consents"
    template_name = "consents/consent.html"
    status = c.STATE
    facts = [
        Column(_("Customer name"), "name"),
        c.ID_NUMBER,
        c.BUSINESS,
        Column(_("Data covered"), lambda x: " · ".join(str(Purpose(p).label) for p in x.purposes)),
        c.FIRST_DAY,
        c.LAST_DAY,
        c.VALIDITY,
        c.KIND,
        Column(_("Institution code"), "branch_code", cells.code),
        Column(_("Agreement serial"), "serial", cells.code),
        Column(_("Case number"), "reference"),
        Column(_("Customer"), "customer", cells.link),
        Column(_("Link good until"), "link_expires_at"),
        Column(_("Next attempt"), "retry_at"),
    ]

    @property
    def has_scan(self) -> bool:
        consent = self.object
        return consent.kind == Kind.PAPER and bool(consent.document_id and consent.customer_id)

    @property
    def shows_scan(self) -> bool:
        """Each showing is audited, so it is only shown while somebody must judge it."""
        return self.has_scan and self.object.state in (State.PENDING, State.SENT_BACK)

    @property
    def awaits_ocr(self) -> bool:
        is_unread = self.object.state == State.PENDING and self.object.ocr_doubts is None
        return is_unread and self.has_scan and ocr.is_installed()

    @cached_property
    def sendings(self) -> list[Delivery]:
        return list(selectors.sendings_of(self.object))

    def actions(self) -> list[Action]:
        consent, files = self.object, []
        if self.has_scan and not self.shows_scan:
            files.append(Action(_("View the scan"), reverse("consents:image", args=[consent.pk])))
        if consent.document_id and consent.customer_id:
            url = reverse("consents:evidence", args=[consent.pk])
            files.append(Action(_("Evidence bundle"), url))
        is_refused = consent.state in (State.SENT_BACK, State.REJECTED)
        to_do = button(CORRECT, consent) if is_refused else None
        return files + [replace(b, primary=True) if b == to_do else b for b in super().actions()]

    def notices(self) -> list[Notice]:
        return [*self._about_delivery(), *self._about_validity(), *self._about_checks()]

    def problems(self) -> list[Problem]:
        return [*review.current_warnings(self.object), *(self.object.ocr_doubts or ())]

    def tables(self) -> list[Table]:
        lineage = selectors.lineage_of(self.object)
        return [
            Table(
                _("Packages"),
                [deliveries.NAME, deliveries.STATE, deliveries.DELIVERED],
                self.sendings,
            ),
            Table(_("JCIC's replies"), c.REPLIES, selectors.replies_to(self.object)),
            Table(
                _("Earlier and later attempts"),
                [c.NAME, c.CREATED, c.STATE, c.CODE],
                [attempt for attempt in lineage if attempt != self.object],
            ),
        ]

    def progress(self) -> str:
        consent = self.object
        is_moving = consent.state in (State.QUEUED, State.RETRYING, *WITH_JCIC)
        if is_moving or consent.link_digest or self.awaits_ocr:
            return " ".join([consent.state, *(sent.state for sent in self.sendings)])
        return ""

    def _about_delivery(self) -> list[Notice]:
        consent, notices = self.object, []
        if consent.state in _GUIDANCE:
            notices.append(Notice("warn", _GUIDANCE[consent.state]))
        if consent.state == State.QUEUED and self._is_held_up():
            notices.append(Notice("warn", _("The package needs a person. Open it below.")))
        clock = selectors.current_clock() if consent.state in WITH_JCIC else None
        is_overdue = clock and clock.is_overdue(consent)
        if (code := consent.explanation) and consent.state != State.CANCELLED:
            said = Phrase("%(code)s: %(meaning)s", code=consent.code, meaning=code.meaning)
            text = f"{said} {self._next_step(code) if not is_overdue else ''}"
            notices.append(Notice(_TONES.get(consent.state, "bad"), text))
        if clock and is_overdue:
            late = _("Business days without an answer: %(n)s. Ask JCIC about it.")
            notices.append(Notice("bad", late % {"n": clock.age_of(consent)}))
        if replies.is_disputed(consent):
            ask = _("JCIC's replies contradict each other. Ask JCIC, and query nothing meanwhile.")
            notices.append(Notice("bad", ask))
        return notices

    def _next_step(self, code: Code) -> Any:
        if self.object.state == State.ACCEPTED:
            return ""
        if not (replies.why_not_settle(self.object) or replies.is_disputed(self.object)):
            return _("That may be this very consent. Ask JCIC if it is accepted, and record it.")
        return code.next_step

    def _is_held_up(self) -> bool:
        latest = self.sendings[-1]
        is_stuck = latest.state in (DeliveryState.FAILED, DeliveryState.UNCONFIRMED)
        return is_stuck or latest.endpoint.protocol == Protocol.BY_HAND

    def _about_validity(self) -> list[Notice]:
        consent = self.object
        if not consent.withdrawn_at:
            return []
        day = timezone.localdate(consent.withdrawn_at)
        text = _("Withdrawn on %(day)s. Nothing may be queried under it.") % {"day": day}
        notices = [Notice("bad", text)]
        others = selectors.all_consents().filter(customer=consent.customer, state=State.ACCEPTED)
        if consent.customer_id and any(other.allows_queries for other in others):
            notices.append(Notice("warn", _("This customer has another consent still in force.")))
        return notices

    def _about_checks(self) -> list[Notice]:
        consent = self.object
        passed = [
            (consent.boxes_agree, _("The ticked boxes agree with the data entered.")),
            (consent.ocr_doubts == [], _("OCR found the ID number and both dates on the scan.")),
            (consent.kind == Kind.ELECTRONIC, _("The signature is sound and is the customer's.")),
        ]
        text = " ".join(str(text) for holds, text in passed if holds)
        notices = [Notice("good", text)] if text and consent.state == State.PENDING else []
        if self.awaits_ocr:
            notices.append(Notice("busy", _("OCR has not read the scan yet.")))
        return notices


class RevealConsent(ConsentPage, RevealView):
    fields = ("id_number",)


class ConsentImage(DownloadView[Consent]):
    permission = Permission.CONSENTS_VIEW
    queryset = Consent.objects.filter(kind=Kind.PAPER)
    file_field = "document"
    shown_as = "image/jpeg"


class Evidence(ConsentPage):
    further_permission = Permission.REVEAL
    queryset = Consent.objects.filter(customer__isnull=False)

    def get(self, request: Any, **kwargs: Any) -> FileResponse:
        bundle = evidence.evidence_bundle(consent=self.object, by=self.actor)
        name = f"consent-{self.object.pk}.zip"
        return FileResponse(io.BytesIO(bundle), as_attachment=True, filename=name)
