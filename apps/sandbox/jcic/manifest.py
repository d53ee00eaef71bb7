from django.utils.translation import gettext_lazy as _

from apps.pages.menu import Link, Section
from apps.sandbox.counterparties import Counterparty
from apps.sandbox.jcic import card, centre, demo
from apps.sandbox.jcic.traffic import ConsentTraffic

SERVICE = Counterparty(
    name="jcic",
    step=centre.step,
    applications={"jcic": card.application},
    connect=demo.connect,
    seed=demo.seed,
    tour=demo.TOUR,
    traffic=ConsentTraffic,
    navigation=[Link(Section.SANDBOX, _("JCIC"), "jcic:centre")],
)
