"""A few months of shopping for each demo bank's customers. Every name and number is fictional."""

from datetime import timedelta
from random import Random
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.einvoice.models import CardType, Carrier, Connection, Invoice
from apps.einvoice.services import carriers, changes, paper, settings
from apps.sandbox.counterparties import Cast
from apps.sandbox.invoice_platform import till
from apps.sandbox.invoice_platform.records import (
    CHARITIES,
    Records,
    app_id_of,
    application_of,
    opened,
)
from apps.sandbox.invoice_platform.till import Luck
from apps.sandbox.site import HOST, Site
from apps.sandbox.tenants import REGULAR
from apps.sandbox.tours import Step, Tour
from apps.tenancy.actors import SYSTEM
from apps.tenancy.roles import Role

TOUR = Tour(
    _("From a barcode to a prize"),
    [
        Step(
            Role.MAKER,
            _("Register a barcode. Choose a code, and note how you checked the phone."),
            "einvoice:register",
            "id_number=A123456789&name=王小明&phone=0900123456&email=ming@example.com",
        ),
        Step(
            Role.MAKER,
            _("Shop with it in the last period drawn, and be lucky."),
            "invoice_platform:shop",
            "when=drawn&luck=fourth",
        ),
        Step(Role.MAKER, _("See the prize, and the last day to claim it."), "einvoice:winners"),
        Step(
            Role.MAKER,
            _("Have the platform lose its next reply to a change."),
            "invoice_platform:behaviour",
            "mishap=lose&on=change",
        ),
        Step(
            Role.MAKER,
            _("Donate an invoice to 9901. It is sent once, and the portal finds that it arrived."),
            "einvoice:invoices",
            "outcome=pending&source=carrier&name=王小明",
        ),
    ],
)

CODE = "Sandbox-123"
PERMISSION = "臨櫃簽署電子發票服務同意書（示範）"
SPARE_PHONE = "0900000000"
_CALLS_PER_MINUTE = 60_000
_DAYS = 150
_SHOPPERS = (
    (REGULAR.id_number, REGULAR.name, 36, (Luck.SIXTH, Luck.FOURTH)),
    ("B200000004", "陳小美", 20, (Luck.CLOUD,)),
    ("C100000003", "林小華", 10, (Luck.SIXTH,)),
)


def address(site: Site) -> str:
    return site.url("").rstrip("/")


def connect(site: Site, cast: Cast) -> None:
    """Sets the AppID up, or moves it to the sandbox's new port. What a user changed stays."""
    with application_of(site, cast.bank.code) as application:
        access = {"app_id": app_id_of(cast.bank.code), "api_key": application["key"]}
    kept = Connection.objects.values("url", "profile", "calls_per_minute").first()
    terms: Any = kept or {"url": f"http://{HOST}:", "calls_per_minute": _CALLS_PER_MINUTE}
    if terms["url"] != address(site) and terms["url"].startswith(f"http://{HOST}:"):
        settings.set_up(**terms | access | {"url": address(site)}, by=SYSTEM)


def describe(site: Site, cast: Cast) -> dict[str, Any]:
    """A barcode that the demo leaves for trying, with a winner in the latest draw."""
    with opened(site) as records:
        known = (b for b, holder in records.barcodes.items() if holder["phone"] == SPARE_PHONE)
        barcode = next(known, "") or new_barcode(records, SPARE_PHONE)
        day, random = till.last_drawn_day(), Random(str(timezone.localdate()))  # noqa: S311
        if day not in map(till.day_of, records.invoices_of(barcode)):
            till.sell(records, day=day, barcode=barcode, luck=Luck.SIXTH, random=random)
            for other in (day, timezone.localdate(), timezone.localdate()):
                till.sell(records, day=other, barcode=barcode, random=random)
        card = {"card_no": barcode, "verify_code": records.barcodes[barcode]["code"]}
    with application_of(site, cast.bank.code) as application:
        access = {"app_id": app_id_of(cast.bank.code), "api_key": application["key"]}
    return {"einvoice_sandbox": {"url": address(site), **access, **card}}


def new_barcode(records: Records, phone: str) -> str:
    return records.register(phone=phone, email=f"{phone}@example.com", code=CODE)


def seed(site: Site, cast: Cast) -> None:
    random = Random(cast.bank.code)  # noqa: S311
    first, second, third = (
        _shopper(site, cast, f"0900{cast.bank.code}00{n}", random, *shopper)
        for n, shopper in enumerate(_SHOPPERS, start=1)
    )
    by, today = cast.maker, timezone.localdate()
    account = {"institution": cast.bank.code, "account": "0000123456789", "phone": "0200000000"}
    changes.bind_account(carrier=first, **account, by=by)
    card = {"card_type": CardType.EASYCARD, "number": f"{cast.bank.code}0001234"}
    changes.link_card(carrier=first, **card, card_code="1234", name="通勤悠遊卡", by=by)
    given = Invoice.objects.filter(carrier=second).latest("issue_date")
    changes.donate(invoice=given, love_code=CHARITIES[0][0], by=by)
    with opened(site) as records:
        receipts = [
            till.sell(records, day=till.last_drawn_day(), luck=Luck.SIXTH, random=random),
            till.sell(records, day=today - timedelta(days=3), random=random),
        ]
        records.invoices_of(second.barcode)[-3]["is_void"] = True
        # The customer has changed this one's code elsewhere, which leaves work for staff.
        records.barcodes[third.barcode]["code"] = f"{CODE}4"
    for receipt in receipts:
        scan = "\n".join(till.codes_of(receipt)[1:])
        paper.add_paper_invoice(customer=first.customer, scan=scan, by=by)
    for carrier in (second, third):
        carriers.sync_now(carrier=carrier, by=by)


def _shopper(
    site: Site,
    cast: Cast,
    phone: str,
    random: Random,
    id_number: str,
    name: str,
    purchases: int,
    lucks: tuple[Luck, ...],
) -> Carrier:
    today, drawn = timezone.localdate(), till.last_drawn_day()
    with opened(site) as records:
        barcode = new_barcode(records, phone)
        for days_ago in (0, *random.choices(range(1, _DAYS), k=purchases)):
            till.sell(records, day=today - timedelta(days=days_ago), barcode=barcode, random=random)
        for luck in lucks:
            day = drawn - timedelta(days=random.randrange(40))
            till.sell(records, day=day, barcode=barcode, luck=luck, random=random)
    carrier = carriers.add_carrier(
        id_number=id_number,
        name=name,
        barcode=barcode,
        verification_code=CODE,
        permission=PERMISSION,
        by=cast.maker,
    )
    return Carrier.objects.get(pk=carrier.pk)
