from tests.access_rules import MAKER, Rule


def rules(cast, site):
    return [Rule(f"clearing_house:{name}", MAKER) for name in ("orders", "ask", "credit")]
