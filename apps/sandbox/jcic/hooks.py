from django.utils.translation import gettext_lazy as _

from apps.sandbox.counterparties import Counterparty, register
from apps.sandbox.jcic import card, centre, demo
from apps.sandbox.jcic.traffic import ConsentTraffic
from apps.sandbox.tours import Step, Tour
from apps.tenancy.roles import Role

TOUR = Tour(
    _("Send a consent to JCIC"),
    [
        Step(
            Role.MAKER,
            _("Enter a paper consent without a scan. A123456789 will do as the ID number."),
            "consents:enter",
        ),
        Step(
            Role.MAKER, _("Download its form as the customer ticked and signed it."), "jcic:centre"
        ),
        Step(
            Role.MAKER,
            _("Upload that scan. Its QR code finds the consent, and its boxes are read."),
            "consents:upload-scans",
        ),
        Step(
            Role.CHECKER,
            _("Compare the scan with the fields and approve. The page shows 8000, then 0000."),
            "consents:consents",
            "state=pending",
        ),
        Step(Role.MAKER, _("Ask whether that customer's data may be queried."), "consents:query"),
        Step(
            Role.MAKER,
            _("Enter an electronic one, open its signing link, and sign with the PIN 123456."),
            "consents:enter",
            "kind=electronic",
        ),
    ],
)

register(
    Counterparty(
        name="jcic",
        step=centre.step,
        application=card.application,
        connect=demo.connect,
        seed=demo.seed,
        tour=TOUR,
        traffic=ConsentTraffic,
    )
)
