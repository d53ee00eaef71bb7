from functools import cached_property
from typing import Any

from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.access import operations
from apps.access.models import KeyNetworks, SignInPolicy
from apps.access.networks import client_address
from apps.access.selectors import current_policy, networks_of_key
from apps.access.services.provider import why_admins_would_be_shut_out
from apps.pages import cells
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.operations import OperationPage
from apps.taiwan.language import Phrase
from apps.tenancy.roles import Permission


def _limit(name: str) -> Column:
    label = SignInPolicy._meta.get_field(name).verbose_name  # type: ignore[union-attr]
    return Column(label, lambda policy: getattr(policy, name) or _("No limit"))


def _callback_url(policy: SignInPolicy) -> str:
    return f"{settings.PUBLIC_URL}{reverse('openid_connect_callback', args=[policy.bank.code])}"


class PolicyDetail(DetailPage[SignInPolicy]):
    permission = Permission.SETTINGS_VIEW
    template_name = "access/policy.html"
    facts = [
        _limit("password_days"),
        _limit("remembered_passwords"),
        _limit("idle_days"),
        Column(_("Networks for staff"), lambda policy: policy.staff_networks or _("Any")),
    ]
    provider_facts = [
        Column(_("Issuer"), lambda policy: policy.issuer or _("Not set up")),
        Column(_("Client ID"), "client_id", cells.code),
        Column(_("How a user is recognised"), lambda p: p.issuer and p.get_claim_display()),
        Column(_("Redirect URI to register"), _callback_url, cells.code),
        Column(_("Staff must use single sign-on"), "requires_single_sign_on"),
    ]

    @cached_property
    def object(self) -> SignInPolicy:
        return current_policy()

    def own_address(self) -> str:
        return client_address(self.request) or "?"

    def notices(self) -> list[Notice]:
        policy, notices = self.object, []
        if fault := policy.provider_fault:
            said = Phrase("The latest single sign-on failed. %(fault)s", fault=fault)
            notices.append(Notice("bad", said))
        if policy.issuer and not policy.requires_single_sign_on:
            notices += [Notice("busy", why) for why in [why_admins_would_be_shut_out()] if why]
        return notices

    def tables(self) -> list[Table]:
        columns = [
            Column(_("API key"), "key", cells.link),
            Column(_("Allowed networks"), "networks"),
        ]
        rules = KeyNetworks.objects.exclude(networks="").select_related("key").order_by("key__name")
        return [Table(_("Networks for keys"), columns, [r for r in rules if r.key.is_usable])]


class EditKeyNetworks(OperationPage):
    operation = operations.EDIT_KEY_NETWORKS

    def initial(self) -> dict[str, Any]:
        return {"networks": networks_of_key(self.object.pk)}
