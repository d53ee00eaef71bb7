from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.customers.models import Customer
from apps.customers.selectors import id_hash
from apps.customers.views import CustomerList
from apps.declarations.services import Service
from apps.desk import operations
from apps.desk.entries import Finder
from apps.pages.menu import Link, Section
from apps.transport.models import Delivery, IncomingFile
from apps.transport.storage import name_hash


def _customers(text: str) -> QuerySet[Customer]:
    return Customer.objects.filter(id_hash=id_hash(text)) | Customer.objects.filter(name=text)


def _deliveries(text: str) -> QuerySet[Delivery]:
    # Saying that it has a file lets the planner use the partial index.
    with_file = Delivery.objects.filter(file__isnull=False)
    return with_file.filter(file__name_hash=name_hash(text)).order_by("-id")


def _incoming_files(text: str) -> QuerySet[IncomingFile]:
    named = IncomingFile.objects.filter(file__name_hash=name_hash(text))
    return named.select_related("file").order_by("-id")


SERVICE = Service(
    operations=[operations.CHECK_FILE, operations.HAND_OVER],
    navigation=[
        Link(Section.DESK, _("Check a file"), "desk:drop"),
        Finder(
            Section.DESK, _("Customers"), "customers:customers", _customers, CustomerList.columns
        ),
        Finder(Section.RECORDS, _("Deliveries"), "transport:deliveries", _deliveries),
        Finder(Section.RECORDS, _("Incoming files"), "transport:incoming-files", _incoming_files),
    ],
)
