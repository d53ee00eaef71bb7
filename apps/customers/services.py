from collections.abc import Mapping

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
    return customers_for({id_number: name}, by=by)[id_number]


@transaction.atomic(savepoint=False)
def customers_for(names: Mapping[str, str], *, by: Actor) -> dict[str, Customer]:
    """As `customer_for`, of many. `names` and the result are by ID number in its standard form."""
    numbers = {id_hash(number): number for number in names}
    alike = Customer.objects.filter(id_hash__in=numbers)
    with bank_wide():
        found = {numbers[customer.id_hash]: customer for customer in alike}
        new = [
            Customer(id_hash=hashed, id_number=number, name=names[number])
            for hashed, number in sorted(numbers.items())
            if number not in found
        ]
        if new:
            # Someone else may be adding the same person, and then theirs is the record.
            Customer.objects.bulk_create(new, ignore_conflicts=True)
            found = {numbers[customer.id_hash]: customer for customer in alike.all()}
            added = [each for each in new if found[each.id_number] == each]
            audit.record_all(added, Verb.CREATED, by=by)
    return found


@transaction.atomic
def rename_customer(*, customer: Customer, name: str, by: Actor) -> None:
    customer.name = name
    customer.save(update_fields=["name"])
    # Without the name itself, which the log would keep after the customer is erased.
    audit.record(customer, Verb.CHANGED, by=by, note=Phrase("The name was changed."))
