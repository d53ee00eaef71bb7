from apps.sandbox.counterparties import Counterparty, register
from apps.sandbox.jcic import card, centre, demo
from apps.sandbox.jcic.traffic import ConsentTraffic

register(
    Counterparty(
        name="jcic",
        step=centre.step,
        application=card.application,
        connect=demo.connect,
        seed=demo.seed,
        tour=demo.TOUR,
        traffic=ConsentTraffic,
    )
)
