from apps.customers.models import Customer
from apps.taiwan.typed import compact
from apps.tenancy.scope import current_bank_id
from apps.vault.keys import keyed_hash


def id_hash(id_number: str) -> str:
    # The bank is part of it, so that a dump does not show which banks share a customer.
    return keyed_hash("id-number", current_bank_id(), compact(id_number))


def find_customer(id_number: str) -> Customer | None:
    return Customer.objects.filter(id_hash=id_hash(id_number)).first()
