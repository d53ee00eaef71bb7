from django.core.files.base import ContentFile

from apps.ach import importers
from apps.ach.models import InwardDebit, TransactionCode, UnmatchedReply, Verification
from apps.imports.services import start_import
from tests.access_rules import (
    ADMIN,
    BANK_KEY,
    KEYS,
    MAKER,
    MERCHANT_ADMIN,
    MERCHANTS,
    READERS,
    Rule,
)
from tests.ach.exchange import (
    active,
    ask,
    debit_of,
    receive,
    reply,
    return_file,
    sent,
    their_debit,
    their_line,
)

VIEWERS = READERS | MERCHANTS
PREPARERS = MAKER | MERCHANT_ADMIN
REVEALERS = READERS | MERCHANT_ADMIN


def each(names, allowed, *args, prefix="ach:"):
    return [Rule(f"{prefix}{name}", allowed, args) for name in names.split()]


def rules(cast, site):
    mandate = active(cast, paper=ContentFile(b"%PDF-1.7", "form.pdf"))
    request, debit, batch = mandate.requests.get(), debit_of(cast, mandate), sent(cast, "ACHP01")
    incoming = ask(their_line("A"))
    reply([their_line("A")], "0")
    verification, stray = Verification.objects.get(), UnmatchedReply.objects.get()
    receive(return_file(their_debit()))
    inward = InwardDebit.objects.get()
    return [
        *each("mandates requests debits", VIEWERS),
        *each("enter import-mandates add-debit import-debits", PREPARERS),
        *each("suggest-branches suggest-codes suggest-bills", PREPARERS),
        *each("verifications batches unmatched-replies codes branches", READERS),
        *each("originate upload add-code import-codes import-branches", MAKER),
        Rule("ach:settings", ADMIN),
        Rule("ach:code", MAKER, (TransactionCode.objects.first(),), shared=True),
        Rule("ach:mandate", VIEWERS, (mandate,)),
        Rule("ach:reveal-mandate", REVEALERS, (mandate, "payer_id")),
        *each("paper form", REVEALERS, mandate),
        *each("amend cancel attach debit-mandate", PREPARERS, mandate),
        Rule("ach:request", VIEWERS, (request,)),
        Rule("ach:reveal-request", REVEALERS, (request, "payer_id")),
        *each("withdraw resubmit", PREPARERS, request),
        Rule("ach:give-up", MAKER, (request,)),
        Rule("ach:debit", VIEWERS, (debit,)),
        *each("withdraw-debit present-again", PREPARERS, debit),
        *each("record-return reinstate clear-return", MAKER, debit),
        Rule("ach:inward-debits", READERS),
        Rule("ach:inward-debit", READERS, (inward,)),
        Rule("ach:reveal-inward-debit", READERS, (inward, "payer_id")),
        Rule("ach:verification", READERS, (verification,)),
        Rule("ach:reveal-verification", READERS, (verification, "payer_id")),
        Rule("ach:answer", MAKER, (verification,)),
        Rule("ach:gather", MAKER, ("ACHP02",)),
        *each("batch batch-file", READERS, batch),
        *each("withdraw-batch not-sent by-hand settle", MAKER, batch),
        Rule("ach:unmatched-reply", READERS, (stray,)),
        Rule("ach:close-reply", MAKER, (stray,)),
        *each("list find", KEYS, prefix="api:mandates-"),
        *each("detail amend cancel paper form", KEYS, mandate, prefix="api:mandates-"),
        Rule("api:mandate-requests-list", KEYS, writers=BANK_KEY),
        *each("detail withdraw resubmit", KEYS, request, prefix="api:mandate-requests-"),
        Rule("api:mandate-requests-give-up", BANK_KEY, (request,)),
        *each("detail withdraw present-again", KEYS, debit, prefix="api:debits-"),
        *each("record-return reinstate", BANK_KEY, debit, prefix="api:debits-"),
        Rule("api:inward-debits-list", BANK_KEY),
        *each("detail depositor", BANK_KEY, inward, prefix="api:inward-debits-"),
        *each("debits-list branches-list ach-settings-list", KEYS, prefix="api:"),
        *each("ach-batches-list ach-files-list", BANK_KEY, prefix="api:"),
        *each("seal-verifications-list unmatched-replies-list", BANK_KEY, prefix="api:"),
        *each(
            "detail file credits sent-by-hand withdraw settle",
            BANK_KEY,
            batch,
            prefix="api:ach-batches-",
        ),
        Rule("api:ach-files-detail", BANK_KEY, (incoming,)),
        *each("detail depositor answer", BANK_KEY, verification, prefix="api:seal-verifications-"),
        *each("detail close", BANK_KEY, stray, prefix="api:unmatched-replies-"),
        Rule("api:transaction-codes-list", KEYS, writers=BANK_KEY),
        *import_rules(cast, "mandate", importers.MANDATES, KEYS),
        *import_rules(cast, "debit", importers.DEBITS, KEYS),
        *import_rules(cast, "transaction-code", importers.CODES, BANK_KEY),
        *import_rules(cast, "branch", importers.BRANCHES, BANK_KEY),
    ]


def import_rules(cast, name, importer, allowed):
    merchant = cast.merchants[0] if importer.for_merchant else None
    file, prefix = ContentFile(b"code\n", "rows.csv"), f"api:{name}-imports-"
    job = start_import(importer=importer, file=file, merchant=merchant, by=cast.maker)
    return [
        *each("list", allowed, prefix=prefix),
        *each("detail rows confirm", allowed, job, prefix=prefix),
    ]
