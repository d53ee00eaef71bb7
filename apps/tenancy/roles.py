"""What each role, and each API key, may do."""

from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _


class Permission(TextChoices):
    COLLECTION_VIEW = "collection.view", _("Read virtual accounts, bills and payments")
    COLLECTION_ISSUE = "collection.issue", _("Issue virtual accounts and bills")
    COLLECTION_BOOK = "collection.book", _("Book statements and payments")
    CONSENTS_VIEW = "consents.view", _("Read consents")
    CONSENTS_PREPARE = "consents.prepare", _("Prepare consents")
    ACH_VIEW = "ach.view", _("Read mandates and debits")
    ACH_PREPARE = "ach.prepare", _("Prepare mandates and debits")
    ACH_EXCHANGE_VIEW = "ach.exchange_view", _("Read ACH batches and seal verifications")
    ACH_EXCHANGE = "ach.exchange", _("Prepare ACH batches and seal verifications")
    EINVOICE_VIEW = "einvoice.view", _("Read carriers and invoices")
    EINVOICE_PREPARE = "einvoice.prepare", _("Work on carriers and invoices")
    CUSTOMERS_VIEW = "customers.view", _("Read customers")
    CUSTOMERS_PREPARE = "customers.prepare", _("Add customers")
    LEDGER_VIEW = "ledger.view", _("Read the ledger")
    INBOX_VIEW = "inbox.view", _("Read the list of incoming files")
    OUTBOX_VIEW = "outbox.view", _("Read the delivery log")
    OUTBOX_OPERATE = "outbox.operate", _("Send deliveries again")
    OUTBOX_TEST = "outbox.test", _("Send test messages")
    APPROVALS_VIEW = "approvals.view", _("Read approvals")
    AUDIT_VIEW = "audit.view", _("Read the audit log")
    REVEAL = "personal_data.reveal", _("Reveal personal data and download files")
    APPROVE = "approvals.decide", _("Approve or send back")
    SETTINGS_VIEW = "settings.view", _("Read the bank's settings")
    SETTINGS_MANAGE = "settings.manage", _("Manage the bank's settings, and approve changes")
    ACCESS_VIEW = "access.view", _("Read users, keys and endpoints")
    ACCESS_MANAGE = "access.manage", _("Manage users, keys and endpoints")


class Role(TextChoices):
    BANK_ADMIN = "bank_admin", _("Bank admin")
    MAKER = "maker", _("Maker")
    CHECKER = "checker", _("Checker")
    AUDITOR = "auditor", _("Auditor")
    MERCHANT_ADMIN = "merchant_admin", _("Merchant admin")
    MERCHANT_VIEWER = "merchant_viewer", _("Merchant viewer")


MERCHANT_ROLES = (Role.MERCHANT_ADMIN, Role.MERCHANT_VIEWER)

_MERCHANT_READS = {Permission.COLLECTION_VIEW, Permission.ACH_VIEW, Permission.OUTBOX_VIEW}
_MERCHANT_WORK = {
    Permission.COLLECTION_ISSUE,
    Permission.ACH_PREPARE,
    Permission.OUTBOX_OPERATE,
    Permission.OUTBOX_TEST,
}
_STAFF_READS = _MERCHANT_READS | {
    Permission.CONSENTS_VIEW,
    Permission.ACH_EXCHANGE_VIEW,
    Permission.EINVOICE_VIEW,
    Permission.CUSTOMERS_VIEW,
    Permission.LEDGER_VIEW,
    Permission.INBOX_VIEW,
    Permission.APPROVALS_VIEW,
    Permission.REVEAL,
}
_STAFF_WORK = _MERCHANT_WORK | {
    Permission.COLLECTION_BOOK,
    Permission.CONSENTS_PREPARE,
    Permission.ACH_EXCHANGE,
    Permission.EINVOICE_PREPARE,
    Permission.CUSTOMERS_PREPARE,
}
# What a merchant's admins gain where the bank lets it look after itself.
SELF_SERVICE = frozenset({Permission.ACCESS_VIEW, Permission.ACCESS_MANAGE})

ROLE_PERMISSIONS: dict[str, frozenset[Permission]] = {
    Role.BANK_ADMIN: frozenset(
        {
            Permission.SETTINGS_VIEW,
            Permission.SETTINGS_MANAGE,
            Permission.ACCESS_VIEW,
            Permission.ACCESS_MANAGE,
            Permission.AUDIT_VIEW,
            Permission.INBOX_VIEW,
            Permission.OUTBOX_VIEW,
            Permission.OUTBOX_TEST,
        }
    ),
    Role.MAKER: frozenset(_STAFF_READS | _STAFF_WORK),
    Role.CHECKER: frozenset(_STAFF_READS | {Permission.APPROVE}),
    Role.AUDITOR: frozenset(
        _STAFF_READS | {Permission.AUDIT_VIEW, Permission.SETTINGS_VIEW, Permission.ACCESS_VIEW}
    ),
    Role.MERCHANT_ADMIN: frozenset(_MERCHANT_READS | _MERCHANT_WORK | {Permission.REVEAL}),
    Role.MERCHANT_VIEWER: frozenset(_MERCHANT_READS),
}

BANK_KEY_PERMISSIONS = ROLE_PERMISSIONS[Role.MAKER] | {Permission.AUDIT_VIEW}
MERCHANT_KEY_PERMISSIONS = ROLE_PERMISSIONS[Role.MERCHANT_ADMIN]
