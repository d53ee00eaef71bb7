"""Corrects what the first release stored. It announces nothing: doubts are left for a worker."""

from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import Exists, F, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Floor
from django.utils import timezone

from apps.vault.keys import keyed_hash

# The platform may have forgotten older ones, whose time to claim is over.
CLAIMABLE = timedelta(days=200)


def restore_cents(apps: Any, schema_editor: Any) -> None:
    """Foreign amounts that were cut to whole units, or taken for NT$."""
    invoices = apps.get_model("einvoice", "Invoice").objects
    items = apps.get_model("einvoice", "InvoiceItem").objects.filter(invoice=OuterRef("pk"))
    invoices.filter(currency="NTD").update(currency="TWD")
    exact = Subquery(items.values("invoice").annotate(total=Sum("amount")).values("total"))
    measured = Exists(items.filter(quantity__gt=Floor("quantity")))
    in_nt = Q(currency="TWD")
    with_cents = invoices.filter(Exists(items.exclude(amount=Floor("amount"))))
    cut = with_cents.alias(exact=exact).filter(amount=Floor("exact"), amount__lt=F("exact"))
    # One that was cut to nothing was left out of its draw.
    cut.filter(amount=0, is_donated=False, state="issued").update(
        is_stale=True, due_at=timezone.now()
    )
    cut.filter(in_nt, ~measured, exact__gt=F("amount") + 0.5).update(currency="XXX")
    cut.exclude(in_nt).update(amount=exact)
    invoices.filter(in_nt, ~measured, buyer="", amount__gt=Floor("amount")).update(currency="XXX")


def doubt_wins(apps: Any, schema_editor: Any) -> None:
    invoices = apps.get_model("einvoice", "Invoice").objects
    events = apps.get_model("audit", "Event").objects.filter(subject_id=OuterRef("pk"))
    # Running out of detail queries, or code 915, used to clear a wrong random code.
    last_move = events.exclude(to_state="").order_by("-id").values("from_state")[:1]
    no_details = invoices.filter(source="paper", state="issued", has_details=False)
    no_details.alias(before=Subquery(last_move)).filter(before="mismatched").update(
        state="mismatched"
    )

    won, recent = ~Q(prize=""), Q(issue_date__gte=timezone.localdate() - CLAIMABLE)
    twins = invoices.filter(won, **{name: OuterRef(name) for name in ("bank", "period", "number")})
    contradicted = ~Q(buyer="") | Q(state="mismatched") | Exists(twins.exclude(pk=OuterRef("pk")))
    unproved = Q(source="export") | Q(source="paper", has_details=False)
    disowned = Q(state="issued", platform_status__contains="並無開立")
    invoices.filter(
        (won & contradicted)
        | (recent & won & (unproved | Q(is_listed=False)))
        | (recent & disowned)
        | (recent & Q(may_have_won=True, state="not_found"))
    ).update(is_stale=True, due_at=timezone.now())


def record_phones(apps: Any, schema_editor: Any) -> None:
    """A barcode that was registered here has its phone in the request."""
    carriers = apps.get_model("einvoice", "Carrier").objects
    registrations = apps.get_model("einvoice", "Change").objects.filter(
        kind__in=["register", "register_with_code"], state="done", carrier__isnull=False
    )
    for change in registrations.iterator():
        digest = keyed_hash("carrier-phone", change.bank_id, change.terms["phone"])
        carriers.filter(pk=change.carrier_id).update(phone_hash=digest)


class Migration(migrations.Migration):
    dependencies = [("einvoice", "0002_proof_of_wins"), ("audit", "0001_initial")]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (restore_cents, doubt_wins, record_phones)
    ]
