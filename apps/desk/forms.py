from django import forms
from django.utils.translation import gettext_lazy as _


class SearchForm(forms.Form):
    text = forms.CharField(max_length=255, required=False)


class DropForm(forms.Form):
    file = forms.FileField(
        label=_("Drop a file here, or choose one"),
        max_length=255,
        widget=forms.FileInput({"class": "drop", "data-submit-on-change": True}),
    )
