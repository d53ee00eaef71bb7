"""The bank's rules, with its form templates and authorities beside them."""

from functools import cached_property

from django.utils.translation import gettext_lazy as _

from apps.consents import ocr, selectors
from apps.consents.models import FormTemplate, Policy
from apps.consents.operations import setup
from apps.consents.views.authorities import LIST_EXPIRES, trouble_with
from apps.consents.views.columns import ACTIVE
from apps.pages.access import Action
from apps.pages.columns import Column, Table
from apps.pages.details import DetailPage, Notice
from apps.pages.operations import button
from apps.tenancy.roles import Permission

_NAME = Column(_("Name"), "name", opens=True)


class SettingsPage(DetailPage[Policy]):
    permission = Permission.SETTINGS_VIEW
    facts = [
        *(
            Column(field.label or "", name)
            for name, field in setup.EDIT_POLICY.takes().fields.items()
        ),
        Column(_("OCR is installed"), lambda _policy: ocr.is_installed()),
    ]

    @cached_property
    def object(self) -> Policy:
        return selectors.current_policy()

    def actions(self) -> list[Action]:
        return [
            button(setup.ADD_TEMPLATE),
            button(setup.TRUST_AUTHORITY),
            button(setup.EDIT_POLICY),
        ]

    def notices(self) -> list[Notice]:
        if not (trusted := selectors.all_authorities().filter(is_active=True)):
            return [Notice("warn", _("No authority is trusted, so every signature is refused."))]
        return [notice for authority in trusted for notice in trouble_with(authority)]

    def tables(self) -> list[Table]:
        return [
            Table(_("Form templates"), [_NAME, ACTIVE], FormTemplate.objects.order_by("id")),
            Table(
                _("Certificate authorities"),
                [_NAME, ACTIVE, LIST_EXPIRES],
                selectors.all_authorities(),
            ),
        ]
