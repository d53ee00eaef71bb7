"""Pointing a demo bank at JCIC, and giving it a few months of consents."""

from datetime import timedelta
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.approvals import services as approvals
from apps.approvals.selectors import approvals_of
from apps.consents.models import Authority, Consent, Kind, Policy
from apps.consents.routes import JCIC
from apps.consents.selectors import current_policy
from apps.consents.services import entering, review, scanning, setup, trust
from apps.sandbox import past, wiring
from apps.sandbox.counterparties import Cast
from apps.sandbox.jcic import authority, centre, customer
from apps.sandbox.site import HOST, Site
from apps.sandbox.tenants import REGULAR
from apps.sandbox.tours import Step, Tour
from apps.tenancy.actors import SYSTEM
from apps.tenancy.roles import Role
from apps.transport.polling import poll
from apps.transport.selectors import endpoint_for
from apps.transport.sending import send_due

_OWN = f"http://{HOST}:"

TOUR = Tour(
    _("Send a consent to JCIC"),
    [
        Step(
            Role.MAKER,
            _("Enter a paper consent without a scan. A123456789 will do as the ID number."),
            "consents:enter",
        ),
        Step(
            Role.MAKER, _("Download its form as the customer ticked and signed it."), "jcic:centre"
        ),
        Step(
            Role.MAKER,
            _("Upload that scan. Its QR code finds the consent, and its boxes are read."),
            "consents:upload-scans",
        ),
        Step(
            Role.CHECKER,
            _("Compare the scan with the fields and approve. The page shows 8000, then 0000."),
            "consents:consents",
            "state=pending",
        ),
        Step(Role.MAKER, _("Ask whether that customer's data may be queried."), "consents:query"),
        Step(
            Role.MAKER,
            _("Enter an electronic one, open its signing link, and sign with the PIN 123456."),
            "consents:enter",
            "kind=electronic",
        ),
    ],
)


class _Case(NamedTuple):
    name: str
    days_ago: int
    days_long: int
    fate: str
    business_type: str = "L"
    purposes: str = "AB"
    kind: Kind = Kind.ELECTRONIC
    id_number: str = ""


_CASES = (
    _Case(REGULAR.name, 130, 90, "0000", purposes="ABC", id_number=REGULAR.id_number),
    _Case("林示範", 104, 365, "0000"),
    _Case("陳範例", 75, 90, "0000", "C", "A"),
    _Case("張樣本", 58, 180, "withdrawn"),
    _Case("李示範", 33, 365, "0000", "C"),
    _Case("黃範例", 19, 180, "0000", purposes="AC"),
    _Case("吳樣本", 14, 90, "8000", kind=Kind.PAPER),
    _Case("劉示範", 4, 90, "3002"),
    _Case("蔡範例", 1, 180, centre.NO_REPLY),
    _Case("楊樣本", 1, 90, "sent back", "C"),
    _Case("許示範", 0, 90, "signed", purposes="AC", kind=Kind.PAPER),
    _Case("鄭範例", 0, 180, "signed"),
    _Case("謝樣本", 0, 90, "unsigned", kind=Kind.PAPER),
    _Case("郭示範", 0, 90, "unsigned", "C"),
)


def connect(site: Site, cast: Cast) -> None:
    wiring.connect_folder(site, JCIC, account=centre.PREFIX + cast.bank.code)
    signer_url = current_policy().signer_url
    if signer_url == Policy().signer_url or signer_url.startswith(_OWN):
        setup.change_policy(signer_url=site.url("jcic/popupForm"), by=SYSTEM)
    _trust(site, site.url("jcic/revoked.crl"), renewed=False)
    _trust(site, site.url("jcic/renewed.crl"), renewed=True)


def _trust(site: Site, list_url: str, *, renewed: bool) -> None:
    certificate = authority.certificate(site, renewed=renewed)
    trusted = Authority.objects.filter(certificate=certificate).first()
    if trusted is None:
        trusted = trust.trust_authority(certificate=certificate, list_url=list_url, by=SYSTEM)
    elif trusted.list_url.startswith(_OWN):
        Authority.objects.filter(pk=trusted.pk).update(list_url=list_url)
    revocations = authority.revocation_list(site, renewed=renewed)
    trust.load_revocations(authority=trusted, content=revocations, by=SYSTEM)


def seed(site: Site, cast: Cast) -> None:
    centre.instruct(site, cast.bank.code, holds=True)
    for number, case in enumerate(_CASES, start=1):
        with past.days_ago(case.days_ago):
            consent = _play(site, cast, number, case)
        if case.fate == "withdrawn":
            with past.days_ago(case.days_ago // 2):
                review.withdraw_consent(consent=consent, reason="客戶來電撤回申請", by=cast.maker)
    centre.instruct(site, cast.bank.code, holds=False)


def _play(site: Site, cast: Cast, number: int, case: _Case) -> Consent:
    start = timezone.localdate()
    consent = entering.enter_consent(
        kind=case.kind,
        id_number=case.id_number or customer.fictional_id_number(number),
        name=case.name,
        business_type=case.business_type,
        purposes=case.purposes,
        start_date=start,
        end_date=start + timedelta(days=case.days_long),
        reference=f"DEMO-{start:%y%m}-{number:03d}",
        by=cast.maker,
    )
    if case.fate == "unsigned":
        return consent
    if case.kind == Kind.PAPER:
        scan = customer.signed_form(consent, by=SYSTEM)
        scanning.add_scan(consent=consent, scan=scan, by=cast.maker)
    else:
        customer.sign_by_card(site, consent, by=cast.maker)
    approval = approvals_of(consent).get()
    if case.fate == "sent back":
        approvals.send_back(approval=approval, reason="案件編號與申請書不符", by=cast.checker)
    elif case.fate != "signed":
        approvals.approve(approval=approval, by=cast.checker)
        centre.instruct(
            site, cast.bank.code, next_code="" if case.fate == "withdrawn" else case.fate
        )
        send_due(endpoint_for(JCIC).pk)
        centre.step(site)
        poll(endpoint_for(JCIC).pk)
    return consent
