"""A bank that is connected to the sandbox, and a customer who shops there."""

import json
from datetime import date
from random import Random

from apps.einvoice.models import Carrier, Invoice
from apps.einvoice.services import carriers
from apps.sandbox import mailbox
from apps.sandbox.invoice_platform import demo, records, till
from tests.background import run_tasks

# The draw of 11510 was on 25 November, and that of 11512 is on 25 January.
NOW = "2026-12-10 02:00:00+00:00"
TODAY, DRAWN_DAY = date(2026, 12, 10), date(2026, 10, 20)
PHONE, CODE = "0912000001", demo.CODE
WHOSE = {"id_number": "A123456789", "name": "王小明"}
OTHER = {"id_number": "B200000004", "name": "陳小美"}


class World:
    def __init__(self, cast, site):
        self.cast, self.site, self.random = cast, site, Random(1)
        demo.connect(site, cast)
        with self.records() as known:
            self.barcode = demo.new_barcode(known, PHONE)
        run_tasks()

    def records(self):
        return records.opened(self.site)

    def application(self):
        return records.application_of(self.site, self.cast.bank.code)

    def arrange(self, mishap, **when):
        records.arrange(self.site, self.cast.bank.code, mishap, **when)

    def calls(self, action):
        with self.application() as application:
            return application["calls"].get(action, 0)

    def webhooks(self):
        run_tasks()
        return [json.loads(item.text) for item in mailbox.contents(self.site)][::-1]

    def announced(self):
        bodies = self.webhooks()
        return [(b["type"], b["data"]["number"], b["data"]["prize_amount"]) for b in bodies]

    def sell(self, day=TODAY, luck="none", *, paper=False, **changed):
        with self.records() as known:
            barcode = "" if paper else self.barcode
            invoice = till.sell(known, day=day, barcode=barcode, luck=luck, random=self.random)
            invoice |= changed
            known.invoices[invoice["number"]] = known.invoices.popitem()[1]
        return invoice

    def alter(self, invoice, **changed):
        with self.records() as known:
            known.invoices[invoice["number"]] |= changed

    def holder(self, **changed):
        with self.records() as known:
            known.barcodes[self.barcode] |= changed
            return known.barcodes[self.barcode]

    def add_carrier(self, code=CODE):
        terms = {"barcode": self.barcode, "verification_code": code, "permission": "Signed"}
        carrier = carriers.add_carrier(**terms, **WHOSE, by=self.cast.maker)
        return fresh(carrier)

    def sync(self):
        carrier = Carrier.objects.get()
        carriers.sync_now(carrier=carrier, by=self.cast.maker)
        return fresh(carrier)


def fresh(row):
    """The row as it is once the worker has had its turn."""
    run_tasks()
    return type(row).objects.get(pk=row.pk)


def held(invoice):
    return Invoice.objects.get(number=invoice["number"])
