from tests.access_rules import MAKER, Rule


def rules(cast, site):
    pages = ("orders", "ask", "late", "debit", "credit")
    return [Rule(f"clearing_house:{name}", MAKER) for name in pages]
