"""An importer of the tests' own, so that imports are tested without any service."""

from dataclasses import replace

from django.core.files.base import ContentFile

from apps.customers.operations import ADD
from apps.declarations.services import Service, install
from apps.files.tables import Column
from apps.imports import importers, services
from apps.tenancy.roles import Permission
from tests.background import run_tasks

CUSTOMERS = importers.Importer(
    key="test.customers",
    label="Customers",
    columns=[
        Column("id_number", "身分證字號"),
        Column("name", "姓名"),
        Column("note", "備註", optional=True),
    ],
    operation=replace(ADD, permission=Permission.COLLECTION_ISSUE),
    view_permission=Permission.COLLECTION_VIEW,
    unique=("id_number",),
    personal=("id_number",),
)
install(Service(importers=[CUSTOMERS]))


def checked(text, *, by, merchant=None):
    file = ContentFile(text if isinstance(text, bytes) else text.encode(), "customers.csv")
    job = services.start_import(importer=CUSTOMERS, file=file, merchant=merchant, by=by)
    run_tasks()
    job.refresh_from_db()
    return job
