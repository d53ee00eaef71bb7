from tests.access_rules import BANK_KEY, READERS, Rule
from tests.ledger.books import transfer


def rules(cast, site):
    return [
        Rule("ledger:trial-balance", READERS),
        Rule("ledger:entries", READERS),
        Rule("ledger:transaction", READERS, (transfer(1500),)),
        Rule("api:ledger-accounts-list", BANK_KEY),
        Rule("api:ledger-entries-list", BANK_KEY),
    ]
