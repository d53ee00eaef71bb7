"""The drill's mandates: each is entered, granted and debited, and the other bank asks too."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from math import ceil
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from apps.ach.events import DebitEvent, MandateEvent
from apps.ach.formats import authorisations, debits
from apps.ach.models import (
    Batch,
    BatchKind,
    BatchState,
    Debit,
    DebitState,
    Mandate,
    MandateState,
    Verification,
    VerificationState,
)
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.selectors.batches import reason_to_hold
from apps.ach.services import batches, verifications
from apps.ach.services.debits import request_debit
from apps.ach.services.entering import checked_record
from apps.approvals.selectors import waiting_for
from apps.approvals.services import approve
from apps.collection.models import Scheme
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services.issuing import issue_account
from apps.sandbox.clearing_house import house
from apps.sandbox.clearing_house.people import payer
from apps.sandbox.drill import Tally, Traffic, patiently
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import ConflictError
from apps.transport import outbox
from apps.transport.models import Delivery, DeliveryState

_AMOUNT, _CODE = 700, "530"


@dataclass
class Mandates(Traffic):
    # The user number of each mandate by its id, and those that the other bank asked about.
    entered: dict[str, str] = field(default_factory=dict)
    asked: list[str] = field(default_factory=list)
    started_at: datetime = field(default_factory=timezone.now)

    def send(self) -> None:
        n, merchant = 1000 + len(self.entered), self.cast.merchants[0]
        terms = {"merchant": str(merchant.pk), "payer_name": "示範演練", "transaction_code": _CODE}
        mandate = self.api.post("mandates/", json=terms | payer(n, prefix="D"))
        self.entered[mandate["id"]] = mandate["user_number"]
        checked = partial(
            checked_record,
            action="A",
            originator_id=merchant.business_number,
            transaction_code=_CODE,
            **payer(n, prefix="V", bank=self.cast.bank.branch_code),
        )
        record = patiently(checked)
        theirs = record._replace(presenting_bank=house.OTHER_BANK)
        house.ask(self.site, self.cast.bank.code, [theirs], day=patiently(current_booking_date))
        self.asked.append(record.user_number)

    def attend(self) -> None:
        maker, checker = self.cast.maker, self.cast.checker
        for mandate in self._mandates().filter(state=MandateState.ACTIVE, debits=None):
            scheme = Scheme.objects.filter(merchant=mandate.merchant).latest("id")
            bill = issue_account(scheme=scheme, amount=_AMOUNT, by=maker)
            request_debit(mandate=mandate, bill=bill, by=maker)
        for verification in Verification.objects.filter(state=VerificationState.OPEN):
            verifications.answer(verification=verification, code="0", by=maker)
        for batch in Batch.objects.filter(state=BatchState.APPROVED):
            if reason_to_hold(batch):  # The drill has run across a cut-off.
                with suppress(ConflictError):
                    batches.withdraw(batch=batch, reason="演練", by=maker)
        for kind in BatchKind.values:
            with suppress(ConflictError):
                batches.gather(kind=kind, by=maker)
        for approval in waiting_for(checker).filter(subject_id__in=Batch.objects.values("pk")):
            approve(approval=approval, by=checker)
        in_doubt = Delivery.objects.filter(state=DeliveryState.UNCONFIRMED)
        for delivery in in_doubt.filter(endpoint__route=CLEARING_HOUSE.key):
            with suppress(ConflictError):  # Its reply came first.
                self._ask_about(delivery)

    def tallies(self) -> dict[str, Tally]:
        requested = self._times_seen(authorisations.REQUESTS, authorisations.read)
        replied = self._times_seen(authorisations.REPLIES, authorisations.read)
        debited = self._times_seen(debits.DEBITS, debits.read)
        settled = Debit.objects.filter(mandate__in=self._mandates(), state=DebitState.SETTLED)
        paid = Counter[str]()
        for pk, amount in settled.values_list("mandate", "bill__paid"):
            paid[str(pk)] += ceil(amount / _AMOUNT)
        ours = self.entered.values()
        records = [seen[number] for seen in (requested, debited) for number in ours]
        events: dict[str, Any] = {
            MandateEvent.ACTIVATED: self._mandates().filter(state=MandateState.ACTIVE),
            DebitEvent.SETTLED: settled,
            "verification.received": Verification.objects.filter(created_at__gt=self.started_at),
        }
        return {
            "books": Tally.of(paid[pk] for pk in self.entered),
            "ACH files": Tally.of([*records, *(replied[number] for number in self.asked)]),
            "webhooks": self.webhooks(events),
        }

    def _ask_about(self, delivery: Delivery) -> None:
        if delivery.file and house.has_arrived(
            self.site, self.cast.bank.code, delivery.file.sha256
        ):
            outbox.confirm(delivery=delivery, evidence=Phrase.verbatim("演練"), by=self.cast.maker)
        else:
            outbox.send_again(delivery=delivery, reason="演練", by=self.cast.maker)

    def _times_seen(self, kind: str, read: Any) -> Counter[str]:
        files = house.taken(self.site, self.cast.bank.code, kind)
        return Counter(record.user_number for content in files for record in read(content).records)

    def _mandates(self) -> QuerySet[Mandate]:
        return Mandate.objects.filter(pk__in=self.entered)
