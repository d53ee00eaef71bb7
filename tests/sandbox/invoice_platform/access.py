from tests.access_rules import MAKER, Rule


def rules(cast, site):
    return [
        Rule(f"invoice_platform:{name}", MAKER)
        for name in ("shop", "void", "fate", "mail", "behaviour")
    ]
