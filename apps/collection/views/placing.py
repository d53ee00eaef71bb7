"""The page on which a maker says where a line's money belongs."""

from contextlib import suppress
from functools import cached_property
from typing import Any
from uuid import UUID

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from apps.collection.inputs import PlacementSerializer
from apps.collection.models import Payment, Remainder, VirtualAccount
from apps.collection.operations import ALLOCATE
from apps.collection.selectors.accounts import find_account, suggestions_for
from apps.collection.services import allocations
from apps.declarations.inputs import AmountField, PersonalField
from apps.pages import cells
from apps.pages.access import Action
from apps.pages.operations import OperationPage, buttons_on
from apps.taiwan.language import Phrase

_FREE_PARTS = range(1, 4)
_SUGGESTED = "suggested_"


def placing_button(payment: Payment) -> list[Action]:
    """Less prominent once the money lies somewhere."""
    offered = buttons_on(payment, [ALLOCATE])
    if offered and allocations.is_placed(payment):
        return [Action(_("Move or undo"), offered[0].url)]
    return offered


class _Amounts(PlacementSerializer):
    """The parts as an amount beside each suggested account, and a few free lines for others."""

    def get_fields(self) -> dict[str, Any]:
        line = self.context["line"]
        parts: dict[str, Any] = {}
        for account, why in self.context["suggested"].items():
            owed = cells.money(account.outstanding).text if account.amount else ""
            label = " · ".join(filter(None, (str(account), account.payer_name, owed)))
            parts[f"{_SUGGESTED}{account.pk}"] = AmountField(
                label=label, help_text=str(why), required=False
            )
        for n in _FREE_PARTS:
            label = _("Another virtual account (%(n)s)") % {"n": n}
            parts[f"number_{n}"] = PersonalField(label=label, required=False)
            parts[f"amount_{n}"] = AmountField(
                label=_("Amount for it (%(n)s)") % {"n": n}, required=False
            )
        usual: dict[str, Any] = super().get_fields()
        usual["expected_credit"].queryset = allocations.settleable_by(line)
        can_be_undone = allocations.is_placed(line)
        rest = [
            each for each in Remainder.choices if can_be_undone or each[0] != Remainder.UNMATCHED
        ]
        usual["remainder"].style = {
            "widget": forms.Select(choices=[("", _("Nothing is left")), *rest])
        }
        return parts | {name: usual[name] for name in ("remainder", "expected_credit", "reason")}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        suggested, problems = self.context["suggested"], {}
        parts = [(each, attrs.pop(f"{_SUGGESTED}{each.pk}", 0)) for each in suggested]
        for n in _FREE_PARTS:
            number, amount = attrs.pop(f"number_{n}", ""), attrs.pop(f"amount_{n}", 0)
            if not (number or amount):
                continue
            if not (account := find_account(number)):
                problems[f"number_{n}"] = _("This account has not been issued.")
            elif not amount:
                problems[f"amount_{n}"] = _("This must not be blank.")
            parts.append((account, amount))
        if problems:
            raise serializers.ValidationError(problems)
        return attrs | {"parts": [(account, amount) for account, amount in parts if amount]}


class Allocate(OperationPage):
    operation = ALLOCATE

    @cached_property
    def line(self) -> Payment:
        return allocations.line_of(self.object)

    def get_input(self) -> _Amounts:
        # What was suggested when the form was shown may no longer be.
        suggested = dict.fromkeys(self._accounts_submitted(), Phrase.verbatim(""))
        suggested |= suggestions_for(self.line)
        return _Amounts(context={"line": self.line, "suggested": suggested})

    def show(self, form: forms.BaseForm) -> HttpResponse:
        if allocations.is_placed(self.line):
            self.intro = _(
                "Say where the whole %(amount)s belongs. Once a checker approves, it is taken from "
                "where it lies now, by new ledger entries."
            ) % {"amount": cells.money(self.line.net).text}
        return super().show(form)

    def _accounts_submitted(self) -> list[VirtualAccount]:
        ids = []
        for name in self.request.POST:
            with suppress(ValueError):
                ids.append(UUID(name.removeprefix(_SUGGESTED)))
        return list(VirtualAccount.objects.filter(pk__in=ids))
