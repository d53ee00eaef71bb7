from typing import Any

from allauth.account.utils import get_next_redirect_url
from allauth.decorators import rate_limit
from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.providers.openid_connect import views as openid_connect
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.decorators import method_decorator
from django.utils.translation import gettext as _
from django.views import View

from apps.access.selectors import current_policy
from apps.access.services.provider import note_fault
from apps.access.sso.adapter import StaleAttemptError
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import Bank
from apps.tenancy.refusals import RefusedError
from apps.tenancy.scope import tenant_scope
from apps.transport.channels.errors import ChannelError, cause_of


@method_decorator([login_not_required, rate_limit(action="login")], name="dispatch")
class _Step(View):
    """Runs in the scope of the bank whose code is in the address.

    A stranger is told little. The cause goes to the bank's admins.
    """

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.bank = get_object_or_404(Bank, code=kwargs["provider_id"])
        with tenant_scope(self.bank.pk):
            if not (policy := current_policy()).issuer:
                raise Http404
            try:
                return super().dispatch(request)
            except StaleAttemptError:
                said = _("This attempt to sign in has expired. Try again.")
            except ChannelError as fault:
                note_fault(fault.reason)
                said = _("Single sign-on failed. Your bank's admin can see why.")
            except RefusedError as refusal:
                [reason] = refusal.reasons.values()
                audit.record(policy, Verb.SIGN_IN_FAILED, by=SYSTEM, note=reason)
                said = _("No account here fits your identity. Ask your bank's admin.")
        messages.error(request, said)
        return redirect("account_login")


class Start(_Step):
    def get(self, request: HttpRequest) -> HttpResponseBase:
        context = {"banks": [self.bank], "next": get_next_redirect_url(request)}
        return render(request, "access/single_sign_on.html", context)

    def post(self, request: HttpRequest) -> HttpResponseBase:
        provider = get_adapter().get_provider(request, self.bank.code)
        response: HttpResponseBase = provider.redirect(
            request, process="login", next_url=get_next_redirect_url(request)
        )
        return response


class Callback(_Step):
    def get(self, request: HttpRequest) -> HttpResponseBase:
        try:
            response: HttpResponseBase = openid_connect.callback(request, self.bank.code)
        except (
            KeyError,
            TypeError,
            ValueError,
        ) as error:  # allauth takes an answer's shape on trust.
            reason = Phrase("The provider's answer was refused: %(cause)s", cause=cause_of(error))
            raise ChannelError(reason) from error
        return response
