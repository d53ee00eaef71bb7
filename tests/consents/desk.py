"""Working a consent as the bank's staff would, with JCIC's replies handed in by hand."""

from contextlib import contextmanager
from datetime import timedelta

from django.core.files.base import ContentFile
from django.db import transaction
from django.utils import timezone

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.consents import selectors
from apps.consents.routes import JCIC
from apps.consents.services import entering, trust
from apps.sandbox.counterparties import current_site
from apps.sandbox.jcic import authority, customer
from apps.taiwan.language import Phrase
from apps.transport import endpoints, inbox, outbox
from apps.transport.routes import Protocol
from tests.background import run_tasks
from tests.consents import samples


def terms(**changes):
    today = timezone.localdate()
    return {
        "kind": "electronic",
        "id_number": "A123456789",
        "name": "王大大",
        "business_type": "L",
        "purposes": ["A", "B"],
        "start_date": today,
        "end_date": today + timedelta(days=90),
    } | changes


@contextmanager
def undone(consent):
    """Try one fate on a consent and take it back, which is far quicker than making another."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    consent.refresh_from_db()


class Desk:
    def __init__(self, cast):
        self.cast = cast

    def set_up(self):
        endpoints.add_endpoint(route=JCIC, protocol=Protocol.BY_HAND, by=self.cast.admin)
        certificate = authority.certificate(current_site())
        self.trust(certificate, authority.revocation_list(current_site()))

    def trust(self, certificate, revocations=None):
        trusted = trust.trust_authority(certificate=certificate, by=self.cast.admin)
        if revocations:
            trust.load_revocations(authority=trusted, content=revocations, by=self.cast.admin)
        return trusted

    def draft(self, **changes):
        return entering.enter_consent(**terms(**changes), by=self.cast.maker)

    def paper(self, scan=None, **changes):
        scan = ContentFile(scan or samples.scan(), "scan.jpg")
        return self.draft(kind="paper", scan=scan, **changes)

    def signed(self, **changes):
        consent = self.draft(**changes)
        customer.sign_by_card(current_site(), consent, by=self.cast.maker)
        return consent

    def approve(self, consent):
        approvals.approve(approval=pending_approval(consent), by=self.cast.checker)
        consent.refresh_from_db()
        return consent

    def deliver(self, consent):
        delivery = selectors.sendings_of(consent).last()
        outbox.confirm(delivery=delivery, evidence=Phrase.verbatim("Sent by hand"))
        consent.refresh_from_db()
        return consent

    def sent(self, **changes):
        return self.deliver(self.approve(self.signed(**changes)))

    def accepted(self, **changes):
        consent = self.sent(**changes)
        self.answer(consent, "0000")
        return consent

    def answer(self, consent, code, *, at="10:00", package=-1, **more):
        name = f"{list(consent.packages.all())[package].stem}.egres"
        reply = samples.reply(code, time=f"2026-12-18-{at}:00:000000", **more)
        incoming = self.hand_in(name, reply)
        consent.refresh_from_db()
        return incoming

    def answer_in_turn(self, consent, answers):
        """As in "8000@10:00 0000@11:00", where the times are JCIC's own."""
        for answer in answers.split():
            self.answer(consent, answer[:4], at=answer[5:])

    def hand_in(self, name, content, route=JCIC):
        incoming, _ = inbox.receive(route=route, name=name, content=content, by=self.cast.maker)
        run_tasks()
        incoming.refresh_from_db()
        return incoming
