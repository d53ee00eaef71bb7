"""Entering and correcting a consent, and the form and the scan of a paper one."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import HttpResponse
from django.utils import timezone

from apps.consents.operations import consents
from apps.files.problems import UnsoundFileError
from apps.pages.editing import Destination
from apps.pages.operations import OperationPage


class _VerifiedPage(OperationPage):
    def perform(self, data: dict[str, Any]) -> Destination:
        """Put each of the verifier's findings at its field, with the code that JCIC would give."""
        try:
            return super().perform(data)
        except UnsoundFileError as refusal:
            found = defaultdict(list)
            for fault in refusal.problems:
                found[fault.field or NON_FIELD_ERRORS].append(f"{fault.reason} ({fault.code})")
            raise ValidationError(dict(found)) from None


class EnterConsent(_VerifiedPage):
    operation = consents.ENTER

    def initial(self) -> dict[str, Any]:
        today = timezone.localdate()
        return {"start_date": today, "end_date": today + timedelta(days=90), **super().initial()}


class CorrectConsent(_VerifiedPage):
    operation = consents.CORRECT

    def initial(self) -> dict[str, Any]:
        """The number stays hidden, and a turn is added to the one that the scan has had."""
        return {**super().initial(), "id_number": "", "turn": None}

    def get_input(self) -> Any:
        """The page starts from the old values, so a blank has been cleared and is not left out."""
        shown: Any = super().get_input()
        for name in ("name", "start_date", "end_date"):
            shown.fields[name].required = True
        shown.fields["branch_code"].allow_blank = True
        return shown


class AddScan(_VerifiedPage):
    operation = consents.ADD_SCAN


class PrintForm(OperationPage):
    operation = consents.PRINT_FORM

    def after(self, result: bytes) -> HttpResponse:
        disposition = f'attachment; filename="consent-{self.object.pk}.pdf"'
        return HttpResponse(result, "application/pdf", headers={"Content-Disposition": disposition})
