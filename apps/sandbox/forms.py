from django import forms
from django.utils.translation import gettext_lazy as _

from apps.sandbox.habits import Habit
from apps.sandbox.leaving import Manner
from apps.sandbox.site import HOST
from apps.transport.polling import polled_endpoints


class HabitsForm(forms.Form):
    habits = forms.MultipleChoiceField(
        label=_("Habits"),
        choices=Habit.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "Send something, and watch its delivery and its endpoint. "
            "“Upload directly” on the endpoint is the answer to the first two."
        ),
    )


class LeaveFileForm(forms.Form):
    endpoint = forms.ModelChoiceField(polled_endpoints().filter(host=HOST), label=_("Endpoint"))
    file = forms.FileField(label=_("File"), max_length=60)
    manner = forms.ChoiceField(
        label=_("How it is left"),
        choices=Manner.choices,
        widget=forms.RadioSelect,
        help_text=_(
            "The demo's endpoints collect at once. Before you have a file written piece by piece, "
            "give the endpoint some “Seconds unchanged before collecting”."
        ),
    )
