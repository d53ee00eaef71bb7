"""Consents for the drill: mostly signed ones, some on paper, and now and then a passing fault."""

import base64
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta

from django.db.models import QuerySet
from django.utils import timezone

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.consents.models import Consent, Kind, Package, State
from apps.sandbox.drill import Tally, Traffic, patiently
from apps.sandbox.jcic import authority, centre, customer
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError
from apps.transport import outbox
from apps.transport.models import Delivery, DeliveryState

_PAPER_EVERY = 7


@dataclass
class ConsentTraffic(Traffic):
    references: list[str] = field(default_factory=list)

    def send(self) -> None:
        number, today = len(self.references) + 1, timezone.localdate()
        self.references.append(f"DRILL-{number}")
        signer = {"name": "演練示範", "id_number": customer.fictional_id_number(5000 + number)}
        kind = Kind.ELECTRONIC if number % _PAPER_EVERY else Kind.PAPER
        terms = {"kind": kind, "business_type": "L", "purposes": ["A"], **signer}
        period = {"start_date": str(today), "end_date": str(today + timedelta(days=30))}
        entered = self.api.post(
            "consents/", json=terms | period | {"reference": self.references[-1]}
        )
        path = f"consents/{entered['id']}"
        if kind == Kind.PAPER:
            ours = Consent.objects.filter(pk=entered["id"])
            scan = patiently(lambda: customer.signed_form(ours.get(), by=self.cast.maker))
            self.api.post(f"{path}/scan/", files={"scan": ("scan.jpg", scan.read())})
        else:
            agreement = base64.b64decode(self.api.post(f"{path}/agreement/", json={})["agreement"])
            envelope = authority.sign(
                self.site, agreement, name=signer["name"], id_number=signer["id_number"]
            )
            self.api.post(f"{path}/signature/", json={"envelope": envelope.decode()})
        if number == 3:
            centre.instruct(self.site, self.cast.bank.code, next_code="9999")

    def attend(self) -> None:
        self._ours().filter(state=State.RETRYING).update(retry_at=timezone.now())
        for consent in self._ours().filter(state=State.PENDING):
            if approval := pending_approval(consent):
                approvals.approve(approval=approval, by=self.cast.checker)
        ours = Delivery.objects.filter(subject_id__in=self._ours().values("pk"))
        for delivery in ours.filter(state=DeliveryState.UNCONFIRMED):
            with suppress(ConflictError):  # Its reply came first.
                self._ask_about(delivery)

    def tallies(self) -> dict[str, Tally]:
        with centre.desk_of(self.site, self.cast.bank.code) as desk:
            copies = {stem: f.copies for stem, f in desk.filings.items() if f.code == "0000"}
        filed = Counter[str]()
        ours = Package.objects.filter(consent__in=self._ours())
        for stem, reference in ours.values_list("stem", "consent__reference"):
            filed[reference] += copies.get(stem, 0)
        accepted = self._ours().filter(state=State.ACCEPTED)
        entries = Counter(self._ours().values_list("reference", flat=True))
        finished = {consent.reference for consent in accepted}
        return {
            "records": Tally.of(entries[name] * (name in finished) for name in self.references),
            "packages": Tally.of(filed[name] for name in self.references),
            "webhooks": self.webhooks({"consent.accepted": accepted}),
        }

    def _ask_about(self, delivery: Delivery) -> None:
        if self._has_arrived(delivery.name):
            outbox.confirm(delivery=delivery, evidence=Phrase("JCIC has answered it."))
        else:
            outbox.send_again(delivery=delivery, reason="聯徵中心未收到", by=self.cast.maker)

    def _ours(self) -> QuerySet[Consent]:
        return Consent.objects.filter(reference__in=self.references)

    def _has_arrived(self, name: str) -> bool:
        code = self.cast.bank.code
        with centre.desk_of(self.site, code) as desk:
            is_waiting = (self.site.home(centre.PREFIX + code) / "upload" / name).exists()
            return is_waiting or name.partition(".")[0] in desk.filings
