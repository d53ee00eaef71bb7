from django.utils.translation import gettext_lazy as _

from apps.customers import services
from apps.customers.api import CustomerSerializer
from apps.customers.models import Customer
from apps.declarations.inputs import fields_of
from apps.declarations.operations import Form, Operation, Post
from apps.tenancy.roles import Permission

ADD = Operation[Customer](
    label=_("Add a customer"),
    permission=Permission.CUSTOMERS_PREPARE,
    takes=CustomerSerializer,
    does=services.customer_for,
    page=Form(
        "customers:add",
        "add/",
        intro=_("If the number is known already, that customer opens unchanged."),
        primary=True,
    ),
    api=Post("customers/", "Add a customer, or get the one with this number.", status=201),
)
RENAME = Operation(
    label=_("Edit"),
    permission=Permission.CUSTOMERS_PREPARE,
    on=Customer,
    takes=fields_of(Customer, "name"),
    does=services.rename_customer,
    page=Form("customers:rename", "<uuid:pk>/edit/", prefill=True),
)
