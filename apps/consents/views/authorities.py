"""The certificate authorities that the bank trusts."""

from django.utils.translation import gettext_lazy as _

from apps.consents.models import Authority
from apps.consents.views.columns import ACTIVE
from apps.pages import cells
from apps.pages.columns import Column
from apps.pages.details import DetailPage, Notice
from apps.tenancy.roles import Permission

LIST_EXPIRES = Column(_("List good until"), "list_expires_at")


def trouble_with(authority: Authority) -> list[Notice]:
    notices = [Notice("warn", authority.fetch_failure)] if authority.fetch_failure else []
    if not authority.has_current_list:
        text = _("%(name)s has no current revocation list, so its signatures are refused.")
        notices.append(Notice("bad", text % {"name": authority}))
    return notices if authority.is_active else []


class AuthorityDetail(DetailPage[Authority]):
    permission = Permission.SETTINGS_VIEW
    queryset = Authority.objects.all()
    list_url_name = "consents:settings"
    facts = [
        ACTIVE,
        Column("SHA-256", "fingerprint", cells.code),
        Column(_("Expires"), "expires_at"),
        Column(_("Address of its revocation list"), "list_url", cells.code),
        Column(_("List issued"), "list_issued_at"),
        LIST_EXPIRES,
        Column(_("Revoked certificates"), "list_size", cells.number),
    ]

    def notices(self) -> list[Notice]:
        return trouble_with(self.object)

    def progress(self) -> str:
        authority = self.object
        is_due = authority.is_active and authority.list_url and not authority.fetched_at
        return "fetching" if is_due else ""
