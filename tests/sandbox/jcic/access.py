from apps.sandbox.jcic import demo
from tests.access_rules import READERS, Rule
from tests.background import settle
from tests.consents.desk import Desk


def rules(cast, site):
    demo.connect(site, cast)
    desk = Desk(cast)
    consent = desk.approve(desk.paper())
    settle(site)
    package = consent.packages.get()
    package.pk = package.stem  # The address names it, and other banks must not find it.
    return [
        Rule("jcic:centre", READERS),
        Rule("jcic:review", READERS, (package, 2)),
        Rule("jcic:reply", READERS, (package,)),
        Rule("jcic:reader", READERS),
        Rule("jcic:image", READERS, (package,)),
        Rule("jcic:sample-scan", READERS, (desk.draft(kind="paper"),)),
    ]
