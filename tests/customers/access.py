from apps.customers.services import customer_for
from tests.access_rules import BANK_KEY, MAKER, READERS, Rule


def rules(cast, site):
    customer = customer_for(id_number="A123456789", name="王小明", by=cast.maker)
    return [
        Rule("customers:customers", READERS),
        Rule("customers:add", MAKER),
        Rule("customers:customer", READERS, (customer,)),
        Rule("customers:rename", MAKER, (customer,)),
        Rule("customers:reveal", READERS, (customer, "id_number")),
        Rule("api:customers-list", BANK_KEY),
        Rule("api:customers-detail", BANK_KEY, (customer,)),
    ]
