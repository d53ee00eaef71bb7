from tests.access_rules import MAKER, MERCHANT_ADMIN, Rule


def rules(cast, site):
    return [Rule("core_banking:pay", MAKER | MERCHANT_ADMIN)]
