from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.files.placement import Mapping, Placement
from apps.imports.importers import Choice, Importer
from apps.imports.models import Job
from apps.imports.reading import heading_of
from apps.pages.forms import MerchantField
from apps.tenancy.models import Merchant


class ImportForm(forms.Form):
    merchant = MerchantField()
    file = forms.FileField(label=_("Spreadsheet"), max_length=255)
    attachment = forms.FileField(max_length=255, required=False)

    def narrow_to(self, importer: Importer) -> None:
        if not importer.for_merchant:
            del self.fields["merchant"]
        if importer.attachment_label:
            self.fields["attachment"].label = str(importer.attachment_label)
        else:
            del self.fields["attachment"]
        _add_choices(self, importer, None)

    def clean(self) -> dict[str, Any]:
        defaults = _take(self.cleaned_data, "default")
        return {**self.cleaned_data, "mapping": Mapping(defaults=_filled(defaults))}


class MappingForm(forms.Form):
    sheet = forms.ChoiceField(label=_("Sheet"))
    header_line = forms.IntegerField(
        label=_("Line of the headings"),
        min_value=1,
        max_value=1000,
        help_text=_("With another sheet or line, the columns are found anew."),
    )

    def __init__(self, job: Job, **submitted: Any) -> None:
        self.placement: Placement = job.placement
        placement, mapping = self.placement, self.placement.mapping
        initial = {
            "sheet": mapping.sheet,
            "header_line": mapping.header_line,
            **{f"column-{name}": text for name, text in mapping.columns.items()},
            **{f"default-{name}": text for name, text in mapping.defaults.items()},
        }
        super().__init__(initial=initial, **submitted)
        self.fields["sheet"].choices = [(name, name) for name in placement.sheets]  # type: ignore[attr-defined]
        if len(placement.sheets) < 2:
            del self.fields["sheet"]
        _add_choices(self, job.importer, job.merchant)
        headings = [
            (placement.naming(position), placement.titled(position))
            for position in range(len(placement.headings))
        ]
        for column in job.importer.columns:
            field = forms.ChoiceField(
                label=heading_of(column), choices=[("", _("No column")), *headings], required=False
            )
            if not (column.optional or any(c.column == column.name for c in job.importer.choices)):
                field.widget.attrs["aria-required"] = "true"
            self.fields[f"column-{column.name}"] = field

    def clean(self) -> dict[str, Any]:
        return {} if self.errors else {"mapping": self._mapping()}

    def _mapping(self) -> Mapping:
        data, before = dict(self.cleaned_data), self.placement
        defaults = _filled(before.defaults | _take(data, "default"))
        sheet, line = data.get("sheet", before.sheet), data["header_line"]
        if (sheet, line) == (before.sheet, before.header_line):
            columns = _take(data, "column")
            return Mapping(sheet=sheet, header_line=line, columns=columns, defaults=defaults)
        chosen_line = None if line == before.header_line else line
        return Mapping(sheet=sheet, header_line=chosen_line, defaults=defaults)


def _add_choices(form: forms.Form, importer: Importer, merchant: Merchant | None) -> None:
    for choice in importer.choices:
        if len(options := choice.options(merchant)) > 1:
            form.fields[f"default-{choice.column}"] = _field_for(choice, options)


def _field_for(choice: Choice, options: list[tuple[str, str]]) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=str(choice.label),
        choices=[("", _("As the sheet says")), *options],
        required=False,
        help_text=_("For the rows that name none."),
    )


def _take(data: dict[str, Any], prefix: str) -> dict[str, str]:
    names = [name for name in data if name.startswith(f"{prefix}-")]
    return {name.partition("-")[2]: data.pop(name) for name in names}


def _filled(values: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in values.items() if value}
