"""Whose carrier or invoice it is."""

from apps.customers.models import Customer
from apps.customers.selectors import find_customer
from apps.customers.services import customer_for
from apps.taiwan.identifiers import parse_id_number
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.refusals import RefusedError, parsed


def holder(
    *, customer: Customer | None = None, id_number: str = "", name: str = "", by: Actor
) -> Customer:
    """A known customer needs no name, and a new one is added."""
    if customer:
        return customer
    id_number = parsed(parse_id_number, id_number, field="id_number")
    if known := find_customer(id_number):
        return known
    if not name:
        raise RefusedError(Phrase("This customer is new. Give their name."), field="name")
    return customer_for(id_number=id_number, name=name, by=by)
