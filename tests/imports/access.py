from tests.access_rules import ADMIN, MAKER, MERCHANT_ADMIN, MERCHANTS, READERS, USERS, Rule
from tests.imports.importers import checked


def rules(cast, site):
    job = checked("id_number,name\nA123456789,王小明", merchant=cast.merchants[0], by=cast.maker)
    return [
        Rule("imports:jobs", USERS),
        Rule("imports:job", READERS | MERCHANTS, (job,), hidden_from=ADMIN),
        Rule("imports:rows", READERS | MERCHANTS, (job,), hidden_from=ADMIN),
        Rule("imports:confirm", MAKER | MERCHANT_ADMIN, (job,), hidden_from=ADMIN),
        Rule("imports:remap", MAKER | MERCHANT_ADMIN, (job,), hidden_from=ADMIN),
        Rule("imports:faulty-rows", MAKER | MERCHANT_ADMIN, (job,), hidden_from=ADMIN),
        Rule("imports:cancel", MAKER | MERCHANT_ADMIN, (job,), hidden_from=ADMIN),
    ]
