from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.customers.models import Customer
from apps.customers.selectors import id_hash
from apps.taiwan.identifiers import parse_id_number
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import parsed
from apps.tenancy.scope import bank_wide


@transaction.atomic
def customer_for(*, id_number: str, name: str, by: Actor) -> Customer:
    """The customer with this number, added if they are new. A known one keeps their name.

    Works for a merchant too, whose pages must then not show the bank's record.
    """
    id_number = parsed(parse_id_number, id_number, field="id_number")
    with bank_wide():
        customer, created = Customer.objects.get_or_create(
            id_hash=id_hash(id_number), defaults={"id_number": id_number, "name": name}
        )
        if created:
            audit.record(customer, Verb.CREATED, by=by)
    return customer


@transaction.atomic
def rename_customer(*, customer: Customer, name: str, by: Actor) -> None:
    customer.name = name
    customer.save(update_fields=["name"])
    # Without the name itself, which the log would keep after the customer is erased.
    audit.record(customer, Verb.CHANGED, by=by, note=Phrase("The name was changed."))
