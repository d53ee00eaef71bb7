from dataclasses import replace

from django.utils.translation import gettext_lazy as _

from apps.declarations.operations import Button, Form, Operation, Post
from apps.einvoice import inputs
from apps.einvoice.api.invoices import DrawSerializer
from apps.einvoice.models import Draw, Invoice
from apps.einvoice.routes import EXPORTS
from apps.einvoice.services import draws, importing, paper
from apps.tenancy.roles import Permission
from apps.transport.operations import upload_to

ADD_PAPER = Operation[Invoice](
    label=_("Add a paper invoice"),
    permission=Permission.EINVOICE_PREPARE,
    takes=inputs.PaperInvoiceSerializer,
    does=paper.add_paper_invoice,
    page=Form(
        "einvoice:add-paper",
        "invoices/add/",
        intro=_("It is verified against the platform, and checked after its draw."),
        submit=_("Add and verify"),
        primary=True,
    ),
    api=Post(
        "invoices/",
        "Add a paper invoice, or get the one already held. Poll it while it is `unverified`.",
        status=201,
    ),
)
IMPORT_EXPORT = replace(
    upload_to(
        EXPORTS,
        label=_("Import an export"),
        permission=Permission.EINVOICE_PREPARE,
        takes=inputs.InvoiceExportSerializer,
        page=Form(
            "einvoice:import",
            "invoices/import/",
            intro=_(
                "The platform's monthly mail or its download. "
                "Invoices already held are not doubled."
            ),
        ),
        api_address="invoice-exports/",
    ),
    does=importing.upload_export,
)
REMOVE = Operation(
    label=_("Remove"),
    permission=Permission.EINVOICE_PREPARE,
    on=Invoice,
    unless=paper.why_not_removable,
    does=paper.remove_invoice,
    page=Button(
        "einvoice:remove-invoice",
        "invoices/<uuid:pk>/remove/",
        confirm=_("Remove this invoice?"),
        done=_("The invoice was removed."),
        then=lambda _gone: "einvoice:invoices",
    ),
    api=Post(
        "invoices/<uuid:pk>/remove/", "Delete an invoice that is not a carrier's.", status=204
    ),
)
VERIFY = Operation(
    label=_("Verify again"),
    permission=Permission.EINVOICE_PREPARE,
    on=Invoice,
    unless=paper.why_not_verifiable,
    does=paper.verify_again,
    page=Button("einvoice:verify", "invoices/<uuid:pk>/verify/"),
    api=Post(
        "invoices/<uuid:pk>/verify/",
        "Verify a paper invoice against the platform again.",
        status=202,
    ),
)
FETCH_DRAW = Operation[Draw](
    label=_("Fetch a period's numbers"),
    permission=Permission.EINVOICE_PREPARE,
    takes=DrawSerializer,
    does=draws.fetch_draw,
    page=Form(
        "einvoice:fetch-draw",
        "winners/draws/fetch/",
        intro=_("This happens by itself within a quarter of an hour of their announcement."),
        submit=_("Fetch and check"),
    ),
    api=Post(
        "draws/", "Fetch a period's numbers now, and check its invoices.", status=201, atomic=False
    ),
)
