"""What happens before and after an upgrade. See `installation`."""

import hashlib
import io
import json
from collections import Counter
from datetime import datetime, time, timedelta
from urllib.parse import parse_qs

import time_machine
from celery import current_app
from django.conf import settings
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator

from apps.ach.models import BatchKind, Mandate, MandateState
from apps.ach.services import batches, debits
from apps.approvals.selectors import waiting_for
from apps.approvals.services import approve
from apps.collection.models import Channel, Scheme, VirtualAccount
from apps.collection.routes import SCHEDULED_FILE
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services import intake, issuing
from apps.consents.models import Consent
from apps.sandbox import mailbox, servers, tenants, wiring
from apps.sandbox.clearing_house import house
from apps.sandbox.core_banking import teller
from apps.sandbox.counterparties import current_site
from apps.sandbox.jcic import centre
from apps.tenancy.background import SCHEDULE
from apps.tenancy.scope import tenant_scope
from apps.tenancy.selectors import business_calendar, each_bank
from apps.transport.models import Delivery, DeliveryState, IncomingFile, StoredFile
from apps.transport.storage import read_file
from apps.transport.webhooks import WEBHOOK

DETAILS_READ = 3
CHANGING_BYTES = ("application/pdf", "application/zip")  # They are made afresh, with the time.


def before(work):
    """The release works for a day. It is stopped the next morning, with work waiting."""
    call_command("preparedatabase")
    call_command("preparedemo")
    site, cast = current_site(), tenants.cast_of(tenants.BANKS[0])
    with servers.running(site), tenant_scope(cast.bank.pk):
        wiring.connect(WEBHOOK, protocol="http", url=site.url("receiver/webhook/bank"))
        day = current_booking_date()
        evening, morning = _at(day, 19), _at(business_calendar().after(day), 10)
        _pay(site, _bill(cast, 1100))
        wiring.exchange(site)
    with servers.running(site):
        for moment in (evening, morning):
            with time_machine.travel(moment):
                _run_what_is_scheduled()
        with time_machine.travel(morning + timedelta(minutes=1)), tenant_scope(cast.bank.pk):
            current_app.conf.update(CELERY_TASK_ALWAYS_EAGER=False)
            bills = _leave_work(site, cast)
    stopped = morning + timedelta(minutes=10)
    with time_machine.travel(stopped, tick=False):
        answers = _read_everything()
    call_command("backup", work / "backup.tar", stdout=io.StringIO())
    plan = {"stopped": stopped.isoformat(), "bills": bills, "addresses": list(answers)}
    (work / "plan.json").write_text(json.dumps(plan))
    return {"answers": answers, **_outlook(bills)}


def after(work):
    """Today's code starts on the same data, and works until the evening."""
    call_command("preparedatabase")
    plan, seen = _open(work)
    stopped = datetime.fromisoformat(plan["stopped"])
    with servers.running(current_site()):
        with time_machine.travel(stopped):
            _run_what_is_scheduled()
            for demo in tenants.BANKS:
                cast = tenants.cast_of(demo)
                with tenant_scope(cast.bank.pk):
                    for approval in waiting_for(cast.checker):
                        approve(approval=approval, by=cast.checker)
            _run_what_is_scheduled()
        with time_machine.travel(_at(stopped.date(), 19)):
            _run_what_is_scheduled()
            return seen | _outlook(plan["bills"]) | {"faults_later": _verify()}


def restored(work):
    """Today's code restores the release's backup, in a world that has moved on since."""
    stopped = datetime.fromisoformat(json.loads((work / "plan.json").read_text())["stopped"])
    with time_machine.travel(stopped):
        call_command("restore", work / "backup.tar", stdout=io.StringIO())
    plan, seen = _open(work)
    with servers.running(current_site()), time_machine.travel(stopped):
        _run_what_is_scheduled()
    return seen | _outlook(plan["bills"])


def _open(work):
    plan = json.loads((work / "plan.json").read_text())
    with time_machine.travel(datetime.fromisoformat(plan["stopped"]), tick=False):
        call_command("preparedemo")
        answers = {address: _read(address) for address in plan["addresses"]}
        return plan, {"answers": answers, "faults": _verify()}


def _at(day, hour):
    return timezone.make_aware(datetime.combine(day, time(hour, 30)))


def _bill(cast, amount, merchant=None):
    scheme = Scheme.objects.filter(merchant=merchant or cast.merchants[0]).latest("id")
    return issuing.issue_account(scheme=scheme, amount=amount, by=cast.maker)


def _pay(site, bill):
    paying = {"number": bill.number, "amount": bill.amount, "channel": Channel.ATM}
    return teller.pay(site, **paying, telling=teller.Telling.STATEMENT)


def _leave_work(site, cast):
    """With no worker: a payment untold, a statement unread, and two approved files unsent."""
    untold, unread = _bill(cast, 1200), _bill(cast, 1300)
    line = _pay(site, untold)
    intake.book_line(
        real_account=line.real_account,
        virtual_account=untold.number,
        amount=line.amount,
        occurred_at=line.occurred_at,
        sequence=line.sequence,
    )
    _pay(site, unread)
    wiring.exchange(site)
    mandate = Mandate.objects.filter(state=MandateState.ACTIVE, debits=None).earliest("id")
    debited = _bill(cast, 140, mandate.merchant)
    debits.request_debit(mandate=mandate, bill=debited, by=cast.maker)
    batch = batches.gather(kind=BatchKind.DEBITS, by=cast.maker)
    waiting = waiting_for(cast.checker)
    approve(approval=waiting.get(subject_id=batch.pk), by=cast.checker)
    consent = waiting.filter(subject_id__in=Consent.objects.values("pk")).last()
    approve(approval=consent, by=cast.checker)
    return [bill.number for bill in (untold, unread, debited)]


def _run_what_is_scheduled():
    for _round in range(2):  # The second takes up the answers to the first.
        for entry in SCHEDULE.values():
            current_app.tasks[entry["task"]].delay(*entry["args"])
        for _bank in each_bank():
            wiring.exchange(current_site())


def _verify():
    report = io.StringIO()
    try:
        call_command("verify", stdout=report)
    except CommandError:
        return [line for line in report.getvalue().splitlines() if not line.startswith("ok")]
    return []


def _read_everything():
    """Every list whole, and a few of its rows with what hangs from them, under three keys."""
    paths = SchemaGenerator().get_schema(public=True)["paths"]
    paths = [path for path, methods in paths.items() if "get" in methods]
    keys = json.loads((settings.DATA_DIR / "demo.json").read_text())["api_keys"]
    answers = {}
    for key in (0, 1, len(keys) // 2):  # A bank, its merchant, and the other bank.
        for path in (path for path in paths if "{" not in path):
            answer = answers[f"{key} {path}"] = _read(f"{key} {path}")
            rows = list(answer.get("rows", ()))[:DETAILS_READ]
            for detail in (detail for detail in paths if detail.startswith(path + "{id}")):
                addresses = [f"{key} {detail.format(id=row)}" for row in rows]
                if detail.endswith("batches/{id}/file/"):  # A download counts as a sending.
                    unsent = [pk for pk in rows if answer["rows"][pk]["state"] == "approved"]
                    addresses = [a for a in addresses if not any(pk in a for pk in unsent)]
                answers |= {address: _read(address) for address in addresses}
    return answers


def _read(address):
    key, path = address.split()
    keys = json.loads((settings.DATA_DIR / "demo.json").read_text())["api_keys"]
    headers = {"Authorization": f"Bearer {keys[int(key)]['key']}", "Host": "localhost"}
    client = Client(headers=headers | {"Accept-Language": "en"})
    response = client.get(path, {"limit": 500})
    if response.status_code != 200 or response["Content-Type"] in CHANGING_BYTES:
        return {"status": response.status_code}
    if response["Content-Type"] != "application/json":
        return {"sha256": _digest(response.getvalue())}
    page = response.json()
    if not isinstance(page, dict) or "next" not in page:
        return {"body": page}
    rows = page["results"]
    while page["next"]:
        page = client.get(page["next"]).json()
        rows += page["results"]
    return {"rows": {str(row.get("id", n)): row for n, row in enumerate(rows)}}


def _outlook(bills):
    """What waits in the portal, and what the other ends have received."""
    seen = {"deliveries": {}, "approvals": [], "unread": [], "files": {}, "paid": {}}
    received = Counter(map(_message, mailbox.contents(current_site())))
    for demo in tenants.BANKS:
        cast = tenants.cast_of(demo)
        with tenant_scope(cast.bank.pk):
            for pk, *course in Delivery.objects.values_list("pk", "endpoint__route", "state"):
                seen["deliveries"][str(pk)] = course
            seen["approvals"] += [str(approval.pk) for approval in waiting_for(cast.checker)]
            seen["unread"] += [str(f.pk) for f in IncomingFile.objects.filter(state="received")]
            seen["files"] |= {str(f.pk): _digest(read_file(f)) for f in StoredFile.objects.all()}
            ours = VirtualAccount.objects.filter(amount__isnull=False)
            seen["paid"] |= {bill.number: bill.paid for bill in ours if bill.number in bills}
            received.update(_files_received(demo.code))
    return seen | {"received": received}


def _message(received):
    """What it says, without the id under which it says it."""
    if received.protocol == "SMTP" and not received.attachments:
        return f"alert {received.to} {_digest(received.text.encode())}"
    if received.protocol == "SMTP":
        [(name, content)] = received.attachments.items()
        return f"mail {name} {received.to} {_digest(content)}"
    if received.to.startswith(f"/{WEBHOOK.key}"):
        event = json.loads(received.text)
        return f"webhook {event['type']} {event['data']['id']} {received.to}"
    number, amount, moment = parse_qs(received.text)["Data"][0].split(",")[3:6]
    return f"notice {number} {amount} {moment}"


def _files_received(bank_code):
    yield from (f"ach {_digest(content)}" for content in house.taken(current_site(), bank_code))
    with centre.desk_of(current_site(), bank_code) as desk:
        yield from (f"package {stem}" for stem, f in desk.filings.items() for _ in range(f.copies))
    # A merchant's file replaces the last, so only the outbox knows how often it came.
    sent = Delivery.objects.filter(
        endpoint__route=SCHEDULED_FILE.key, state=DeliveryState.DELIVERED
    )
    yield from (f"file {d.name} {d.endpoint_id} {d.file.sha256}" for d in sent)


def _digest(content):
    return hashlib.sha256(content).hexdigest()
