"""The drill's payers: each pays a new bill, which core banking reports in overlapping ways."""

from dataclasses import dataclass, field
from urllib.parse import parse_qs

from apps.collection.models import Channel, Scheme, VirtualAccount
from apps.collection.routes import REAL_TIME
from apps.collection.selectors.payments import credited_to, payments
from apps.sandbox import mailbox
from apps.sandbox.core_banking import teller
from apps.sandbox.core_banking.teller import Telling
from apps.sandbox.drill import Tally, Traffic
from apps.transport import outbox
from apps.transport.models import Delivery, DeliveryState


@dataclass
class Payers(Traffic):
    # How many payments the sandbox took for each account number.
    paid: dict[str, int] = field(default_factory=dict)
    bill_ids: list[str] = field(default_factory=list)

    def send(self) -> None:
        scheme = Scheme.objects.filter(merchant=self.cast.merchants[0]).latest("id")
        amount = self.random.randrange(100, 5000)
        times = self.random.choice([1, 1, 2])  # Twice makes two identical payments.
        terms = {"scheme": str(scheme.pk), "amount": amount * times, "payer_name": "示範演練"}
        bill = self.api.post("virtual-accounts/", json=terms)
        self.bill_ids.append(bill["id"])
        self.paid[bill["number"]] = times
        paying = {"number": bill["number"], "amount": amount, "channel": Channel.ATM}
        lines = [
            teller.pay(self.site, **paying, telling=self.random.choice(Telling.values))
            for _payment in range(times)
        ]
        for line in lines[: self.random.randrange(3)]:
            report = {
                "virtual_account": bill["number"],
                "amount": amount,
                "occurred_at": line.occurred_at.isoformat(),
                "sequence": line.sequence,
            }
            self.api.post("payments/", json=report)

    def attend(self) -> None:
        ours = payments().filter(credited_to(self._bills())).values("pk")
        for delivery in Delivery.objects.filter(subject_id__in=ours, state=DeliveryState.FAILED):
            outbox.send_again(delivery=delivery, reason="演練", by=self.cast.maker)

    def tally(self) -> Tally:
        """A notice may reach the merchant twice, but then with one serial, as one payment."""
        told = {
            tuple(parse_qs(received.text)["Data"][0].split(",")[2:4])
            for received in mailbox.contents(self.site)
            if received.to == f"/{REAL_TIME.key}"
        }
        lost = doubled = 0
        for bill in self._bills():
            taken = self.paid[bill.number]
            booked = payments().filter(account_key=bill.key)
            confirmed = booked.filter(is_on_statement=True, virtual_account=bill).count()
            heard = sum(number == bill.number for _serial, number in told)
            lost += max(taken - min(confirmed, heard), 0)
            doubled += max(booked.count() - taken, heard - taken, bill.paid > (bill.amount or 0))
        return Tally(sum(self.paid.values()), lost, doubled)

    def _bills(self) -> list[VirtualAccount]:
        return list(VirtualAccount.objects.filter(pk__in=self.bill_ids))
