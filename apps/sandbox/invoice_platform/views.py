from base64 import b64encode
from random import Random
from typing import Any

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.einvoice.models import Carrier
from apps.einvoice.selectors.carriers import with_barcode
from apps.einvoice.services.syncing import ask_for_sync
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.editing import FormPage
from apps.sandbox.counterparties import current_site
from apps.sandbox.invoice_platform import demo, forms, till
from apps.sandbox.invoice_platform.records import Mishap, application_of, arrange, opened
from apps.taiwan.language import Phrase
from apps.taiwan.typed import compact
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank

_SHOWN = 8


class _PlatformPage(FormPage):
    permission = Permission.EINVOICE_PREPARE

    def actions(self) -> list[Action]:
        pages = {"shop": ShopPage, "void": VoidPage, "behaviour": BehaviourPage}
        return [
            Action(page.title, reverse(f"invoice_platform:{name}"))
            for name, page in pages.items()
            if not isinstance(self, page)
        ]


class ShopPage(_PlatformPage):
    title = _("Shop as a customer")
    intro = _("A fictional shop issues an invoice. A carrier is then synced at once.")
    template_name = "sandbox/invoice_platform/shop.html"
    form_class = forms.ShopForm
    submit_label = _("Buy something")

    def initial(self) -> dict[str, Any]:
        return {"carrier": Carrier.objects.order_by("-id").first()} | super().initial()

    def receipt(self) -> dict[str, str] | None:
        with opened(current_site()) as records:
            invoice = records.invoices.get(self.request.GET.get("receipt", ""))
        if invoice is None or invoice["barcode"]:
            return None
        return {
            "number": invoice["number"],
            "scan": "\n".join(till.codes_of(invoice)[1:]),
            "picture": b64encode(till.picture_of(invoice)).decode(),
        }

    def barcodes(self) -> Table:
        columns = [
            Column(_("Mobile barcode"), lambda row: row[0], cells.code),
            Column(_("Verification code"), lambda row: row[1]["code"], cells.code),
            Column(_("Mobile phone"), lambda row: row[1]["phone"], cells.code),
            Column(_("E-mail"), lambda row: row[1]["email"]),
        ]
        ours = {carrier.barcode for carrier in Carrier.objects.order_by("-id")[:_SHOWN]}
        with opened(current_site()) as records:
            rows = [
                (barcode, holder)
                for barcode, holder in reversed(records.barcodes.items())
                if barcode in ours or holder["phone"] == demo.SPARE_PHONE
            ]
        return Table(_("What the customers know"), columns, rows)

    def perform(self, data: dict[str, Any]) -> Carrier | str:
        carrier: Carrier | None = data["carrier"]
        day = till.last_drawn_day() if data["when"] == "drawn" else timezone.localdate()
        with opened(current_site()) as records:
            barcode = carrier.barcode if carrier else ""
            random = Random()  # noqa: S311
            invoice = till.sell(records, day=day, barcode=barcode, luck=data["luck"], random=random)
        if carrier is None:
            return reverse("invoice_platform:shop", query={"receipt": invoice["number"]})
        ask_for_sync(carrier)
        return carrier


class VoidPage(_PlatformPage):
    title = _("Void an invoice as its seller")
    intro = _("The portal notices at the next sync, or when a paper invoice is verified again.")
    form_class = forms.VoidForm
    done = _("The seller has voided it.")

    def perform(self, data: dict[str, Any]) -> Carrier | str:
        with opened(current_site()) as records:
            if (invoice := records.invoices.get(compact(data["number"]))) is None:
                raise RefusedError(Phrase("No shop has issued this invoice."), field="number")
            invoice["is_void"] = True
        return with_barcode(invoice["barcode"]).first() or self.request.path


class BehaviourPage(_PlatformPage):
    title = _("Make the platform misbehave")
    intro = _("For this bank's AppID only. Saving replaces whatever was arranged before.")
    form_class = forms.BehaviourForm
    done = _("The platform will do as told.")

    def initial(self) -> dict[str, Any]:
        with application_of(current_site(), current_bank().code) as application:
            return {n: application[n] for n in ("is_suspended", "is_legacy")} | super().initial()

    def perform(self, data: dict[str, Any]) -> str:
        site, code = current_site(), current_bank().code
        with application_of(site, code) as application:
            application |= {name: data[name] for name in ("is_suspended", "is_legacy")}
            application["mishaps"] = []
        if data["mishap"]:
            arrange(site, code, Mishap(data["mishap"]), on=data["on"], times=data["times"])
        return self.request.path
