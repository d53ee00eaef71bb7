"""The drill's shoppers: barcodes are added and synced, invoices donated, and codes changed."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

from django.db.models import QuerySet
from django.utils import timezone

from apps.einvoice.models import Carrier, Change, ChangeState, Invoice
from apps.einvoice.services import sending
from apps.sandbox.drill import Tally, Traffic
from apps.sandbox.invoice_platform import demo, till
from apps.sandbox.invoice_platform.records import CHARITIES, Mishap, Records, arrange, opened
from apps.sandbox.invoice_platform.till import Luck
from apps.tenancy.refusals import ConflictError

_NEW_CODE = "Drill-4567"


@dataclass
class Shoppers(Traffic):
    """Once synced, each carrier gets one request: a donation, or a change of its code."""

    carrier_ids: list[str] = field(default_factory=list)

    def send(self) -> None:
        with opened(self.site) as records:
            barcode = demo.new_barcode(records, f"0911{len(records.barcodes):06d}")
            for day, luck in (
                (till.last_drawn_day(), Luck.SIXTH),
                (timezone.localdate(), Luck.NONE),
            ):
                till.sell(records, day=day, barcode=barcode, luck=luck, random=self.random)
        card = {"barcode": barcode, "verification_code": demo.CODE, "permission": "演練"}
        whose = {"id_number": "A123456789", "name": "王小明"}
        self.carrier_ids.append(self.api.post("carriers/", json=card | whose)["id"])

    def attend(self) -> None:
        now, changes = timezone.now(), Change.objects.filter(carrier__in=self._carriers())
        self._carriers().filter(failures__gt=0).update(sync_due_at=now)
        changes.filter(state=ChangeState.QUEUED).update(due_at=now)
        # Evidence that a change was not made takes minutes to ripen, so staff look for themselves.
        for change in changes.filter(state=ChangeState.UNCONFIRMED, tries__gt=0):
            with opened(self.site) as records:
                was_made = _is_made(records, Carrier.objects.get(changes=change))
            with suppress(ConflictError):  # A worker found out first.
                sending.settle(change=change, was_made=was_made, reason="演練", by=self.cast.maker)
        standing = changes.exclude(state=ChangeState.FAILED).values("carrier")
        for carrier in self._carriers().filter(synced_at__isnull=False).exclude(pk__in=standing):
            self._ask_for_a_change(carrier)

    def tallies(self) -> dict[str, Tally]:
        carriers, held = list(self._carriers()), Tally()
        with opened(self.site) as records:
            calls = Tally.of(_changes_asked(records, carrier) for carrier in carriers)
            for carrier in carriers:
                held += _compare(records, carrier)
        winners = Invoice.objects.filter(carrier__in=carriers).exclude(prize="")
        webhooks = self.webhooks({"invoice.won": winners})
        return {"records": held, "platform calls": calls, "webhooks": webhooks}

    def _ask_for_a_change(self, carrier: Carrier) -> None:
        place = self.carrier_ids.index(str(carrier.pk))
        if place % 3 == 0:  # The storm's lost replies mostly fall on webhooks, which are many.
            arrange(self.site, self.cast.bank.code, Mishap.LOSE_REPLY, on="change")
        if place % 2:
            self.api.post(f"carriers/{carrier.pk}/change-code/", json={"new_code": _NEW_CODE})
        else:
            invoice = Invoice.objects.filter(carrier=carrier).latest("issue_date")
            self.api.post(f"invoices/{invoice.pk}/donate/", json={"love_code": CHARITIES[0][0]})

    def _carriers(self) -> QuerySet[Carrier]:
        return Carrier.objects.filter(pk__in=self.carrier_ids)


def _changes_asked(records: Records, carrier: Carrier) -> int:
    donations = sum(invoice["donation_calls"] for invoice in records.invoices_of(carrier.barcode))
    return int(records.barcodes[carrier.barcode]["code_changes"] + donations)


def _compare(records: Records, carrier: Carrier) -> Tally:
    """The portal must hold the carrier's invoices, its prize, and its change as made."""
    issued, held = records.invoices_of(carrier.barcode), list(carrier.invoices.all())
    ours = Counter((invoice.number, invoice.love_code) for invoice in held)
    prizes = sum(bool(invoice.prize) for invoice in held)
    has_the_code = records.barcodes[carrier.barcode]["code"] == carrier.verification_code
    changes = carrier.changes.filter(state=ChangeState.DONE).count() * has_the_code
    invoices = (ours[invoice["number"], invoice["donated_to"]] for invoice in issued)
    return Tally.of([*invoices, min(prizes, 1), changes])


def _is_made(records: Records, carrier: Carrier) -> bool:
    has_donated = any(invoice["donated_to"] for invoice in records.invoices_of(carrier.barcode))
    return has_donated or records.barcodes[carrier.barcode]["code"] == _NEW_CODE
