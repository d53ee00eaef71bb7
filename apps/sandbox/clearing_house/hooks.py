from apps.sandbox.clearing_house import demo, house
from apps.sandbox.clearing_house.traffic import Mandates
from apps.sandbox.counterparties import Counterparty, register

register(
    Counterparty(
        name="clearing-house",
        step=house.answer_files,
        connect=demo.connect,
        seed=demo.seed,
        tour=demo.TOUR,
        traffic=Mandates,
    )
)
