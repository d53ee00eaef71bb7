from apps.sandbox.core_banking import demo, teller
from apps.sandbox.core_banking.traffic import Payers
from apps.sandbox.counterparties import Counterparty, register

register(
    Counterparty(
        name="core-banking",
        step=teller.post_notices,
        connect=demo.connect,
        seed=demo.seed,
        tour=demo.TOUR,
        traffic=Payers,
    )
)
