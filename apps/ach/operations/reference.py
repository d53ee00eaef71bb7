from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.ach import inputs
from apps.ach.models import (
    Branch,
    TransactionCode,
)
from apps.ach.services import (
    reference,
)
from apps.declarations.control import unless_only
from apps.declarations.inputs import fields_of
from apps.declarations.operations import Form, Operation, Post
from apps.tenancy.roles import Permission

SET_CODE: Operation[Any] = Operation(
    label=_("Add a transaction code"),
    permission=Permission.ACH_EXCHANGE,
    takes=inputs.TransactionCodeSerializer,
    does=reference.set_code,
    page=Form("ach:add-code", "codes/add/", primary=True, then=lambda _code: "ach:codes"),
    api=Post("transaction-codes/", "Add a code, or change it."),
)
EDIT_CODE = Operation(
    label=_("Edit"),
    permission=Permission.ACH_EXCHANGE,
    on=TransactionCode,
    takes=fields_of(TransactionCode, "name", "is_active"),
    does=reference.change_code,
    page=Form("ach:code", "codes/<uuid:pk>/", prefill=True, then=lambda _code: "ach:codes"),
)
SET_BRANCH: Operation[Any] = Operation(
    label=_("Bank directory"),
    permission=Permission.ACH_EXCHANGE,
    takes=fields_of(Branch, "code", "name"),
    does=reference.set_branch,
)
CHANGE_SETTINGS = Operation(
    label=_("ACH settings"),
    permission=Permission.SETTINGS_MANAGE,
    sole=reference.bank_settings,
    takes=inputs.SettingsInput,
    does=reference.change_settings,
    second_admin=unless_only(
        "debit_cut_off", "replies_as_achr02", launch_limits=True, lists_successes=True
    ),
    page=Form(
        "ach:settings",
        "settings/",
        intro=_("Confirm these with the clearing house before the first file is sent."),
        done=_("The settings were saved."),
        prefill=True,
    ),
)

ALL: list[Operation[Any]] = [SET_CODE, EDIT_CODE, SET_BRANCH, CHANGE_SETTINGS]
