from base64 import b64encode
from io import BytesIO
from random import Random
from typing import Any

from django.contrib import messages
from django.http import FileResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.einvoice.client.methods import format_versions, parse_versions
from apps.einvoice.formats.carriers import parse_barcode
from apps.einvoice.models import Carrier
from apps.einvoice.selectors.carriers import with_barcode
from apps.einvoice.services.syncing import ask_for_sync
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.editing import FormPage
from apps.sandbox.counterparties import current_site
from apps.sandbox.invoice_platform import demo, forms, mail, till
from apps.sandbox.invoice_platform.records import (
    CHARITIES,
    Mishap,
    Record,
    application_of,
    arrange,
    opened,
)
from apps.taiwan.language import Phrase
from apps.taiwan.typed import compact
from apps.tenancy.refusals import RefusedError, parsed
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import current_bank

_SHOWN = 8
_SWITCHES = ("is_suspended", "is_legacy", "has_short_replies")
_FATES: dict[str, Record] = {
    "uploaded": {"is_missing": False, "lacks_details": False, "is_garbled": False},
    "forgotten": {"is_missing": True},
    "donated": {"donated_to": CHARITIES[0][0]},
}


class _PlatformPage(FormPage):
    permission = Permission.EINVOICE_PREPARE

    def actions(self) -> list[Action]:
        pages = {
            "shop": ShopPage,
            "void": VoidPage,
            "fate": FatePage,
            "mail": MailPage,
            "behaviour": BehaviourPage,
        }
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
            invoice |= till.ODDITIES.get(data["oddity"], {}) | {"printing": data["printing"]}
        if carrier is None:
            return reverse("invoice_platform:shop", query={"receipt": invoice["number"]})
        ask_for_sync(carrier)
        messages.info(self.request, _("Its number is %(number)s.") % {"number": invoice["number"]})
        return carrier


class VoidPage(_PlatformPage):
    title = _("Void an invoice as its seller")
    intro = _("The portal notices at the next sync, or when a paper invoice is verified again.")
    form_class = forms.VoidForm
    done = _("The seller has voided it.")

    def perform(self, data: dict[str, Any]) -> Carrier | str:
        return _alter(data["number"], {"is_void": True}) or self.request.path


class FatePage(_PlatformPage):
    title = _("Upload, forget or donate an invoice")
    intro = VoidPage.intro
    form_class = forms.FateForm
    done = _("The platform's record is changed.")

    def perform(self, data: dict[str, Any]) -> Carrier | str:
        return _alter(data["number"], _FATES[data["fate"]]) or self.request.path


def _alter(number: str, changes: Record) -> Carrier | None:
    """Returns the carrier that holds the invoice, if the bank has it."""
    with opened(current_site()) as records:
        if (invoice := records.invoices.get(compact(number))) is None:
            raise RefusedError(Phrase("No shop has issued this invoice."), field="number")
        invoice |= changes
    return with_barcode(invoice["barcode"]).first()


class MailPage(_PlatformPage):
    title = _("Get the monthly mail")
    intro = _("A barcode's invoices as the platform mails them. Import the file, or edit it first.")
    form_class = forms.MailForm
    submit_label = _("Download")

    def initial(self) -> dict[str, Any]:
        with opened(current_site()) as records:
            spare = (b for b, held in records.barcodes.items() if held["phone"] == demo.SPARE_PHONE)
            return {"barcode": next(spare, "")} | super().initial()

    def perform(self, data: dict[str, Any]) -> FileResponse:
        barcode = parsed(parse_barcode, data["barcode"], field="barcode")
        with opened(current_site()) as records:
            if not (invoices := records.invoices_of(barcode)):
                raise RefusedError(Phrase("Nobody has shopped with this barcode."), field="barcode")
        content = mail.attachment(invoices, older=data["is_older"])
        return FileResponse(BytesIO(content), as_attachment=True, filename="invoices.csv")


class BehaviourPage(_PlatformPage):
    title = _("Make the platform misbehave")
    intro = _("For this bank's AppID only. Saving replaces whatever was arranged before.")
    form_class = forms.BehaviourForm
    done = _("The platform will do as told.")

    def initial(self) -> dict[str, Any]:
        with application_of(current_site(), current_bank().code) as application:
            kept = {name: application.get(name) for name in _SWITCHES}
            kept["versions"] = format_versions(application.get("versions", {}))
        return kept | super().initial()

    def perform(self, data: dict[str, Any]) -> str:
        site, code = current_site(), current_bank().code
        versions = parsed(parse_versions, data["versions"], field="versions")
        with application_of(site, code) as application:
            application |= {name: data[name] for name in _SWITCHES}
            application |= {"mishaps": [], "versions": versions}
        if data["mishap"]:
            arrange(site, code, Mishap(data["mishap"]), on=data["on"], times=data["times"])
        return self.request.path
