"""A customer stands in for a service's work: the decision becomes its name."""

from apps.approvals import services
from apps.customers.models import Customer
from apps.customers.services import customer_for, rename_customer

services.register(
    Customer,
    approved=lambda customer, by: rename_customer(customer=customer, name="approved", by=by),
    sent_back=lambda customer, by: rename_customer(customer=customer, name="sent back", by=by),
)


def new_subject(cast):
    return customer_for(id_number="A123456789", name="undecided", by=cast.maker)
