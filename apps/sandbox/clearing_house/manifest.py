from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section
from apps.sandbox.clearing_house import demo, house
from apps.sandbox.clearing_house.traffic import Mandates
from apps.sandbox.counterparties import Counterparty

SERVICE = Counterparty(
    name="clearing-house",
    step=house.answer_files,
    connect=demo.connect,
    seed=demo.seed,
    tour=demo.TOUR,
    traffic=Mandates,
    navigation=[Link(Section.SANDBOX, _("Play the clearing house"), "clearing_house:orders")],
)
