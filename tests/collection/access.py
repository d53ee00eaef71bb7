from django.core.files.base import ContentFile

from apps.collection import importers
from apps.collection.models import Conflict
from apps.collection.services import allocations, notice_address
from apps.imports.services import start_import
from tests.access_rules import (
    ADMIN,
    AUDITOR,
    BANK_KEY,
    KEYS,
    MAKER,
    MERCHANT_ADMIN,
    MERCHANTS,
    PUBLIC,
    READERS,
    Rule,
)
from tests.collection.books import bill_of, pay, scheme_of, statement, upload

VIEWERS = READERS | MERCHANTS
ISSUERS = MAKER | MERCHANT_ADMIN
REVEALERS = READERS | MERCHANT_ADMIN


def rules(cast, site):
    scheme = scheme_of(cast)
    real, bill = scheme.real_account, bill_of(scheme, 1500)
    payment = pay("9912300000999", 700)
    pay("9912300000999", 800, sequence=payment.sequence, occurred_at=payment.occurred_at)
    conflict = Conflict.objects.get()
    match = allocations.propose(payment=payment, parts=[(bill, 700)], reason="Typo", by=cast.maker)
    address = notice_address.set_up(senders="127.0.0.1", by=cast.admin)
    return [
        Rule("collection:payments", VIEWERS),
        Rule("collection:upload", MAKER),
        Rule("collection:statement", VIEWERS),
        Rule("collection:payment", VIEWERS, (payment,)),
        Rule("collection:reveal-payment", REVEALERS, (payment, "payer_account")),
        Rule("collection:allocate", MAKER, (payment,)),
        Rule("collection:dispute", MAKER, (payment,)),
        Rule("collection:allocation", READERS, (match,)),
        Rule("collection:withdraw-allocation", MAKER, (match,)),
        Rule("collection:accounts", VIEWERS),
        Rule("collection:overdue", VIEWERS),
        Rule("collection:issue", ISSUERS),
        Rule("collection:import-bills", ISSUERS),
        Rule("collection:import-standing", ISSUERS),
        Rule("collection:account", VIEWERS, (bill,)),
        Rule("collection:edit-account", ISSUERS, (bill,)),
        Rule("collection:close", ISSUERS, (bill,)),
        Rule("collection:slip", VIEWERS, (bill,)),
        Rule("collection:reveal-account", REVEALERS, (bill, "personal_number")),
        Rule("collection:reconciliations", READERS),
        Rule("collection:reconciliation", READERS, (real,)),
        Rule("collection:conflicts", READERS),
        Rule("collection:conflict", READERS, (conflict,)),
        Rule("collection:remedy", MAKER, (conflict,)),
        Rule("collection:schemes", VIEWERS),
        Rule("collection:add-scheme", MAKER),
        Rule("collection:scheme", VIEWERS, (scheme,)),
        Rule("collection:edit-scheme", MAKER, (scheme,)),
        Rule("collection:real-accounts", VIEWERS),
        Rule("collection:add-real-account", MAKER),
        Rule("collection:real-account", VIEWERS, (real,)),
        Rule("collection:timetable", ISSUERS, (real,)),
        Rule("collection:notice-settings", ADMIN),
        Rule("collection:set-up-notices", ADMIN),
        Rule("collection:notice-address", ADMIN | AUDITOR, (address,)),
        Rule("collection:show-notice-address", ADMIN, (address,)),
        Rule("collection:reveal-notice-address", ADMIN, (address, "url")),
        Rule("collection:receive-notice", PUBLIC, (cast.bank.pk, address.secret)),
        Rule("api:real-accounts-list", KEYS, writers=BANK_KEY),
        *(
            Rule(f"api:real-accounts-{name}", KEYS, (real,))
            for name in ("detail", "timetable", "statement", "printed-statement", "fax")
        ),
        Rule("api:schemes-list", KEYS, writers=BANK_KEY),
        Rule("api:schemes-detail", KEYS, (scheme,)),
        Rule("api:schemes-change", BANK_KEY, (scheme,)),
        Rule("api:virtual-accounts-list", KEYS),
        Rule("api:virtual-accounts-find", KEYS),
        *(
            Rule(f"api:virtual-accounts-{name}", KEYS, (bill,))
            for name in ("detail", "change", "close", "slip")
        ),
        *import_rules(cast, "bill-imports", importers.BILLS),
        *import_rules(cast, "standing-account-imports", importers.STANDING_ACCOUNTS),
        Rule("api:payment-checks-list", KEYS),
        Rule("api:payments-list", KEYS, writers=BANK_KEY),
        Rule("api:payments-batch", BANK_KEY),
        Rule("api:payments-totals", KEYS),
        Rule("api:payments-detail", KEYS, (payment,)),
        Rule("api:payments-suggestions", KEYS, (payment,)),
        Rule("api:statements-list", BANK_KEY),
        Rule("api:statements-detail", BANK_KEY, (upload(statement()),)),
        Rule("api:allocations-list", BANK_KEY),
        Rule("api:allocations-detail", BANK_KEY, (match,)),
        Rule("api:allocations-withdraw", BANK_KEY, (match,)),
        Rule("api:conflicts-list", BANK_KEY),
        Rule("api:conflicts-detail", BANK_KEY, (conflict,)),
        Rule("api:conflicts-propose", BANK_KEY, (conflict,)),
        Rule("api:reconciliations-list", BANK_KEY),
        Rule("api:reconciliations-detail", BANK_KEY, (real,)),
    ]


def import_rules(cast, prefix, importer):
    file = ContentFile(b"company_code,amount\n99123,100\n", "bills.csv")
    job = start_import(importer=importer, file=file, merchant=cast.merchants[0], by=cast.maker)
    yield Rule(f"api:{prefix}-list", KEYS)
    for name in ("detail", "rows", "confirm"):
        yield Rule(f"api:{prefix}-{name}", KEYS, (job,))
