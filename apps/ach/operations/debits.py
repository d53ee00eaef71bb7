from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.ach import inputs
from apps.ach.models import (
    Debit,
    DebitState,
    Mandate,
)
from apps.ach.services import (
    debits,
    reinstating,
    settlement,
)
from apps.declarations.inputs import ReasonSerializer
from apps.declarations.operations import Button, Form, Operation, Post
from apps.tenancy.roles import Permission

_CHECKED_TWICE = _("The mandate and the bill are checked now, and again when the file is made.")

# A program names the mandate and the bill by their ids, and a person by their numbers.
DEBIT: Operation[Any] = Operation(
    label=_("Debit a bill"),
    permission=Permission.ACH_PREPARE,
    takes=inputs.DebitEntrySerializer,
    does=debits.request_debit,
    api=Post("debits/", "Debit a bill in the next batch.", status=201),
)
DEBIT_BY_NUMBERS: Operation[Any] = Operation(
    label=DEBIT.label,
    permission=DEBIT.permission,
    takes=inputs.DebitByNumbersInput,
    does=debits.request_debit_by_numbers,
    page=Form("ach:add-debit", "debits/add/", primary=True, intro=_CHECKED_TWICE),
)
DEBIT_MANDATE = Operation(
    label=DEBIT.label,
    permission=DEBIT.permission,
    on=Mandate,
    takes=inputs.MandateDebitInput,
    unless=debits.why_not_debitable,
    does=debits.request_debit,
    page=Form("ach:debit-mandate", "mandates/<uuid:pk>/debit/", primary=True, intro=_CHECKED_TWICE),
)
WITHDRAW = Operation(
    label=_("Withdraw"),
    permission=Permission.ACH_PREPARE,
    on=Debit,
    unless=lambda debit: debit.why_not_move_to(DebitState.WITHDRAWN),
    does=debits.withdraw,
    page=Button("ach:withdraw-debit", "debits/<uuid:pk>/withdraw/", confirm=_("Withdraw this?")),
    api=Post("debits/<uuid:pk>/withdraw/", "Take back a debit whose batch has not been approved."),
)
RECORD_RETURN = Operation(
    label=_("Record a return"),
    permission=Permission.ACH_EXCHANGE,
    on=Debit,
    takes=inputs.DebitReturnSerializer,
    unless=settlement.why_not_returnable,
    does=settlement.record_return,
    page=Form(
        "ach:record-return",
        "debits/<uuid:pk>/return/",
        intro=_(
            "For a return that was reported other than by file. If the debit was taken as paid, "
            "its payment comes off the bill."
        ),
    ),
    api=Post(
        "debits/<uuid:pk>/record-return/",
        "Record a return that was reported other than by file, however late.",
    ),
)
REINSTATE = Operation(
    label=_("It was paid after all"),
    permission=Permission.ACH_EXCHANGE,
    on=Debit,
    takes=ReasonSerializer,
    unless=reinstating.why_not_reinstatable,
    does=reinstating.propose,
    page=Form(
        "ach:reinstate",
        "debits/<uuid:pk>/reinstate/",
        intro=_("Say how you know that the payer was debited. A checker then undoes the return."),
        submit=_("Submit for approval"),
    ),
    api=Post(
        "debits/<uuid:pk>/reinstate/",
        "Ask a checker to undo a return, because the payer was debited after all.",
    ),
)
CLEAR_RETURN = Operation(
    label=_("Allow presenting again"),
    permission=Permission.ACH_EXCHANGE,
    on=Debit,
    takes=ReasonSerializer,
    unless=debits.why_not_clearable,
    does=debits.clear_return,
    page=Form(
        "ach:clear-return",
        "debits/<uuid:pk>/clear/",
        intro=_("Say who at the debit bank confirmed that the cause of this return is gone."),
        submit=_("Allow presenting again"),
    ),
)
PRESENT_AGAIN = Operation(
    label=_("Present again"),
    permission=Permission.ACH_PREPARE,
    on=Debit,
    takes=inputs.PresentationSerializer,
    unless=debits.why_not_presentable,
    does=debits.present_again,
    page=Form(
        "ach:present-again", "debits/<uuid:pk>/again/", primary=True, submit=_("Present again")
    ),
    api=Post("debits/<uuid:pk>/present-again/", "Make a new debit of one that failed.", status=201),
)

ALL: list[Operation[Any]] = [
    DEBIT,
    DEBIT_BY_NUMBERS,
    DEBIT_MANDATE,
    WITHDRAW,
    RECORD_RETURN,
    REINSTATE,
    CLEAR_RETURN,
    PRESENT_AGAIN,
]
