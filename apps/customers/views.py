from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.audit.models import Event
from apps.audit.selectors import history_of_customer
from apps.audit.views import RevealView
from apps.customers import operations
from apps.customers.filters import CustomerFilters
from apps.customers.models import Customer
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage
from apps.pages.lists import ListPage
from apps.pages.menu import CustomerRecords, offered
from apps.pages.operations import button
from apps.tenancy.roles import Permission

_SHOWN = 10
ID_NUMBER = Column(_("ID or business number"), "id_number", cells.masked, reveal="customers:reveal")
CREATED = Column(_("Created"), "created_at")


class CustomerList(ListPage[Customer]):
    permission = Permission.CUSTOMERS_VIEW
    title = _("Customers")
    empty = _("Customers appear here as soon as any service deals with them.")
    queryset = Customer.objects.all()
    filters = CustomerFilters
    columns = [Column(_("Customer name"), "name", opens=True), ID_NUMBER, CREATED]

    def actions(self) -> list[Action]:
        return [button(operations.ADD)]


class CustomerDetail(DetailPage[Customer]):
    permission = Permission.CUSTOMERS_VIEW
    queryset = Customer.objects.all()
    list_url_name = "customers:customers"
    facts = [Column(_("Customer name"), "name"), ID_NUMBER, CREATED]

    def tables(self) -> list[Table]:
        pk = self.object.pk
        return [
            Table(kept.label, kept.columns, kept.rows(pk)[:_SHOWN], f"{kept.url}?customer={pk}")
            for kept in offered(CustomerRecords, self.actor)
        ]

    def history(self) -> QuerySet[Event]:
        return history_of_customer(self.object.pk)


class RevealCustomer(RevealView):
    permission = Permission.CUSTOMERS_VIEW
    queryset = Customer.objects.all()
    fields = ("id_number",)
