"""May we query?"""

from django.http import HttpResponse
from django.shortcuts import render

from apps.consents import selectors
from apps.consents.operations import consents
from apps.pages.operations import OperationPage


class QueryPage(OperationPage):
    operation = consents.MAY_QUERY
    template_name = "consents/query.html"

    def after(self, result: selectors.Verdict) -> HttpResponse:
        context = {"view": self, "form": self.get_form(data=self.request.POST), "verdict": result}
        return render(self.request, self.template_name, context)
