"""The drill's shoppers: barcodes are added and synced, invoices donated, and codes changed."""

from contextlib import suppress
from dataclasses import dataclass, field

from django.db.models import QuerySet
from django.utils import timezone

from apps.einvoice.models import Carrier, Change, ChangeState, Invoice
from apps.einvoice.services import sending
from apps.sandbox.drill import Tally, Traffic
from apps.sandbox.invoice_platform import demo, till
from apps.sandbox.invoice_platform.records import CHARITIES, Records, opened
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

    def tally(self) -> Tally:
        lost = doubled = 0
        carriers = list(self._carriers())
        with opened(self.site) as records:
            for carrier in carriers:
                issued = records.invoices_of(carrier.barcode)
                held, asked = list(carrier.invoices.all()), list(carrier.changes.all())
                theirs = {(i["number"], i["donated_to"]) for i in issued}
                lost += len(theirs - {(invoice.number, invoice.love_code) for invoice in held})
                lost += not any(invoice.prize for invoice in held)
                done = sum(change.state == ChangeState.DONE for change in asked)
                holder = records.barcodes[carrier.barcode]
                lost += not done or holder["code"] != carrier.verification_code
                calls = holder["code_changes"] + sum(i["donation_calls"] for i in issued)
                doubled += max(len(held) - len(issued), 0) + max(calls - 1, done - 1, 0)
        return Tally(3 * len(carriers), lost, doubled)

    def _ask_for_a_change(self, carrier: Carrier) -> None:
        if self.carrier_ids.index(str(carrier.pk)) % 2:
            self.api.post(f"carriers/{carrier.pk}/change-code/", json={"new_code": _NEW_CODE})
        else:
            invoice = Invoice.objects.filter(carrier=carrier).latest("issue_date")
            self.api.post(f"invoices/{invoice.pk}/donate/", json={"love_code": CHARITIES[0][0]})

    def _carriers(self) -> QuerySet[Carrier]:
        return Carrier.objects.filter(pk__in=self.carrier_ids)


def _is_made(records: Records, carrier: Carrier) -> bool:
    has_donated = any(invoice["donated_to"] for invoice in records.invoices_of(carrier.barcode))
    return has_donated or records.barcodes[carrier.barcode]["code"] == _NEW_CODE
