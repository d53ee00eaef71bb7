from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section
from apps.sandbox.core_banking import demo, teller
from apps.sandbox.core_banking.traffic import Payers
from apps.sandbox.counterparties import Counterparty

SERVICE = Counterparty(
    name="core-banking",
    step=teller.post_notices,
    connect=demo.connect,
    seed=demo.seed,
    tour=demo.TOUR,
    traffic=Payers,
    navigation=[Link(Section.SANDBOX, _("Pay as a customer"), "core_banking:pay")],
)
