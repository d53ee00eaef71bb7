from django import forms
from django.utils.translation import gettext_lazy as _

from apps.imports.importers import Importer
from apps.pages.forms import MerchantField


class ImportForm(forms.Form):
    merchant = MerchantField()
    file = forms.FileField(label=_("CSV or xlsx file"), max_length=255)
    attachment = forms.FileField(max_length=255, required=False)

    def narrow_to(self, importer: Importer) -> None:
        if not importer.for_merchant:
            del self.fields["merchant"]
        if importer.attachment_label:
            self.fields["attachment"].label = str(importer.attachment_label)
        else:
            del self.fields["attachment"]
