from tests.access_rules import ADMIN, AUDITOR, BANK_KEY, Rule


def rules(cast, site):
    return [
        Rule("audit:events", ADMIN | AUDITOR),
        Rule("api:audit-events-list", BANK_KEY),
        Rule("api:audit-feed-list", BANK_KEY),
    ]
