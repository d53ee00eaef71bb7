"""A state machine that reports `World` to the portal, and has staff act on what the pages show.

Files come repeated, reordered, renumbered, in parts, damaged and late. Staff take the wrong row,
try whatever is offered, and learn the truth only where the portal makes them ask.
"""

import json
from contextlib import ExitStack, suppress
from datetime import datetime, time, timedelta

import pytest
import time_machine
from django.db import transaction
from django.utils import timezone
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from apps.ach import verification
from apps.ach.models import Batch, Debit, Mandate, UnmatchedReply
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.selectors.batches import delivery_of, entries_of
from apps.ach.selectors.returns import barring_returns
from apps.ach.services import (
    batches,
    debits,
    decisions,
    mandates,
    reference,
    reinstating,
    settlement,
    unmatched,
)
from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.collection.models import Payment
from apps.collection.services import intake
from apps.taiwan.dates import TAIPEI
from apps.taiwan.language import Phrase
from apps.tenancy.models import CalendarOverride
from apps.tenancy.refusals import RefusedError
from apps.transport import channels, outbox, sending
from apps.transport.channels.errors import ChannelError, UncertainError
from apps.transport.models import Delivery, Endpoint
from apps.transport.storage import read_file
from apps.transport.webhooks import WEBHOOK, new_secret
from tests.ach.exchange import answered, approved, enter, fresh, receive, reply, their_debit
from tests.ach.witness import Report, Witness
from tests.ach.world import CUT_OFF, World
from tests.background import run_tasks
from tests.collection import books

# Each payer has one bill. No two sets of these, or of their halves, have the same sum.
BILLS = {"U1": 200, "U2": 800, "U3": 3200, "U4": 12800}
PAYERS = st.sampled_from(list(BILLS))
FATES = st.lists(st.sampled_from(["01", "00", "91", "01", "00", "22", "02", "99"]), max_size=3)
LINES = st.sampled_from(["up", "down", "up", "breaks after", "breaks before", "up"])
STYLES = ["whole", "first", "last", "cut", "misdated", "mixed", "old layout", "with late"]
SOME = st.integers(0, 11)
OUTAGE = Phrase.verbatim("The line is down.")

_moves = []


def move(weight=1, **arguments):
    """Hypothesis switches off about half of a run's rules, and a double debit needs five kinds."""

    def register(method):
        _moves.extend([(method.__name__, st.fixed_dictionaries(arguments))] * weight)
        return method

    return register


@st.composite
def moves(draw):
    name, arguments = draw(st.sampled_from(_moves))
    return name, draw(arguments)


def set_up(cast):
    """The payers' bills, under active mandates, and endpoints that `Exchange.carry` stands for."""
    scheme = books.scheme_of(cast)
    for payer in BILLS:
        enter(cast, user_number=payer)
    answered(cast, "0" * len(BILLS))
    Endpoint.objects.filter(route=CLEARING_HOUSE.key).update(protocol="sftp")
    listener = {"merchant": cast.merchants[0], "signing_secret": new_secret()}
    Endpoint.objects.create(route=WEBHOOK.key, protocol="http", **listener)
    return {payer: books.bill_of(scheme, amount) for payer, amount in BILLS.items()}


def pick(rows, n):
    """Counted from the latest, so that small numbers keep coming back to the same few."""
    rows = list(rows)
    return rows[-1 - n % len(rows) :][:1] if rows else []


def debit_batches(*states):
    return Batch.objects.filter(kind="ACHP01", state__in=states).order_by("number")


class Exchange(RuleBasedStateMachine):
    def __init__(self, cast, bills):
        super().__init__()
        self.cast, self.bills, self.world = cast, bills, None
        self.staff = {"reason": "Asked by telephone", "by": cast.maker}
        self.line, self.merchant_is_up, self.webhooks = "up", True, {}
        self.reports, self.requests, self.credited, self.faults = [], [], set(), []
        self.context = ExitStack()
        self.context.enter_context(transaction.atomic())
        self.clock = self.context.enter_context(time_machine.travel(books.at("2026-12-18 10:30")))
        patch = self.context.enter_context(pytest.MonkeyPatch.context())
        patch.setattr(channels, "send", self.carry)
        self.is_sound = False

    def teardown(self):
        with self.context:
            if self.is_sound:
                self.come_to_rest()
                self.compare()
            transaction.set_rollback(True)

    @property
    def now(self):
        return timezone.now().astimezone(TAIPEI)

    @initialize(
        fates=st.fixed_dictionaries(dict.fromkeys(BILLS, FATES)),
        lists_successes=st.sampled_from([False, False, True]),
        halves=st.sets(PAYERS, max_size=2),
        line=LINES,
    )
    def start(self, fates, lists_successes=False, halves=(), line="up"):
        reference.change_settings(lists_successes=lists_successes, by=self.cast.admin)
        self.world = World({payer: [*fates.get(payer, [])] for payer in BILLS}, lists_successes)
        self.witness = Witness(self.world, BILLS)
        for payer in ("U1", "U2", "U3"):
            self.ask(payer, half=payer in halves)
        self.release(line)

    @rule(move=moves())
    def play(self, move):
        name, arguments = move
        self.is_sound = False
        getattr(self, name)(**arguments)

    @invariant()
    def nothing_went_or_is_called_paid_that_should_not(self):
        self.is_sound = False
        run_tasks()
        assert self.faults == []
        for debit in Debit.objects.filter(state="settled"):
            self.witness.check_paid(self.truth_of(debit))
        self.is_sound = True

    # The merchant and its payers

    @move(2, payer=PAYERS, half=st.booleans())
    def ask(self, payer, half=False):
        bill = fresh(self.bills[payer])
        with suppress(RefusedError):
            debit = debits.request_debit_by_numbers(
                merchant=None,
                user_number=payer,
                bill=bill.number,
                amount=BILLS[payer] // 2 if half else None,
                by=self.cast.maker,
            )
            self.witness.asked[payer] += debit.amount

    @move(4, line=LINES)
    def present_failures_again(self, line="up"):
        for debit in Debit.objects.filter(state__in=["returned", "stopped"]).order_by("id"):
            with suppress(RefusedError):
                debits.present_again(debit=debit, by=self.cast.maker)
        self.release(line)

    @move(payer=PAYERS)
    def pay_half_at_the_counter(self, payer):
        if not self.witness.at_counter[payer]:
            books.pay(self.bills[payer], BILLS[payer] // 2)
            self.witness.at_counter[payer] = BILLS[payer] // 2

    @move(payer=PAYERS, cancels=st.booleans(), code=st.sampled_from([None, "0", "5", "7"]))
    def change_mandate(self, payer, cancels, code):
        """The debit bank answers what is waiting, unless there is no `code` for cancellations."""
        with suppress(RefusedError):
            if not cancels:
                enter(self.cast, user_number=payer)
            for mandate in Mandate.objects.filter(state="active") if cancels else ():
                if mandate.user_number == payer:
                    mandates.cancel_mandate(mandate=mandate, by=self.cast.maker)
                    self.witness.cancelled.add(payer)
        if code:
            self.answer_requests(code)

    @move(is_up=st.booleans())
    def switch_the_merchants_server(self, is_up):
        self.merchant_is_up = is_up

    # Staff

    @move(2, line=LINES)
    def release(self, line="up"):
        self.line = line
        with suppress(RefusedError):
            batches.gather(kind="ACHP01", by=self.cast.maker)
        for batch in debit_batches("pending"):
            approved(self.cast, batch)
        self.send_what_is_due()

    @move(uploads=st.booleans())
    def download_and_tell_nobody(self, uploads):
        for batch in debit_batches("approved"):
            if delivery_of(batch).state != "unconfirmed":
                with suppress(RefusedError):
                    batches.hand_out(batch=batch, by=self.cast.maker)
                    if uploads:
                        self.arrive(read_file(batch.file))

    @move(line=LINES)
    def withdraw_and_gather_again(self, line="up"):
        for batch in debit_batches("pending", "approved", "sent"):
            with suppress(RefusedError):
                batches.withdraw(batch=batch, **self.staff)
        self.release(line)

    @move(sends_again=st.booleans())
    def ask_whether_files_arrived(self, sends_again=False):
        for batch in debit_batches("approved"):
            if read_file(batch.file) in self.world.files:
                batches.mark_sent_by_hand(batch=batch, **self.staff)
            elif delivery_of(batch).state == "unconfirmed" and sends_again:
                outbox.send_again(delivery=delivery_of(batch), **self.staff)
            elif delivery_of(batch).state == "unconfirmed":
                batches.withdraw_as_not_sent(batch=batch, **self.staff)

    @move(3, n=SOME)
    def record_a_return_on_any_row(self, n):
        for debit in pick(Debit.objects.filter(state__in=["sent", "settled"]).order_by("id"), n):
            truth = self.truth_of(debit)
            with suppress(RefusedError):
                code = "01" if truth is None or truth.is_paid else truth.code
                settlement.record_return(debit=debit, code=code, **self.staff)
                self.witness.mistaken.add(truth)

    @move()
    def allow_presenting_again(self):
        for debit in barring_returns().order_by("id"):
            with suppress(RefusedError):
                debits.clear_return(debit=debit, **self.staff)
                self.witness.forgive(debit.mandate.user_number)

    @move(at_once=st.booleans())
    def propose_settlements(self, at_once=True):
        for batch in debit_batches("sent"):
            with suppress(RefusedError):
                decisions.propose_settlement(batch=batch, **self.staff)
        if at_once:
            self.decide(agrees=True)

    @move(2, at_once=st.booleans())
    def look_into_what_is_unmatched(self, at_once=True):
        for stray in UnmatchedReply.objects.filter(state="open").order_by("id"):
            self.ask_whether_files_arrived()
            doubted = [stray.debit] if stray.debit else Debit.objects.order_by("id")
            for debit in doubted:
                self.correct(debit)
            if not (stray.debit and stray.debit.evidence):
                unmatched.close(reply=stray, **self.staff)
        if at_once:
            self.decide(agrees=True)

    @move(agrees=st.booleans())
    def decide(self, agrees):
        proposed = [*debit_batches("confirming"), *Debit.objects.filter(evidence__isnull=False)]
        for subject in proposed:
            decision = {"approval": pending_approval(subject), "by": self.cast.checker}
            if not agrees:
                approvals.send_back(**decision, reason="Not convinced")
            elif isinstance(subject, Debit):
                approvals.approve(**decision)
                self.witness.heard_paid({self.truth_of(subject)})
            else:
                with suppress(RefusedError):
                    approvals.approve(**decision)
                    self.witness.may_be_paid.update(map(self.truth_of, entries_of(subject)))

    # The clearing house, core banking and the weather

    @move(5, n=SOME, style=st.sampled_from(STYLES))
    def banks_answer(self, n=0, style="whole"):
        for day in pick(self.world.days(), n):
            self.wait_until(self.world.debit_date(day), time(14, 30))
            report = self.report_on(day, style)
            if style == "cut":
                self.receive_damaged(report.content[:-300], report.listed)
            elif style == "misdated" and report.listed:
                first, *others = report.listed
                lines = [first.answer(misdated=True), *(each.answer() for each in others)]
                self.witness.saw(report._replace(listed=others))
                self.receive_damaged(self.file_of(lines, day), [first])
            else:
                self.receive(report)

    @move(n=SOME)
    def export_what_was_never_exchanged(self, n=0):
        for day in pick(filter(self.world.never_exchanged, self.world.days()), n):
            listed = self.world.never_exchanged(day)
            self.receive(Report(self.file_of([p.answer() for p in listed], day), listed, []))

    @move(n=SOME)
    def repeat_a_file(self, n):
        for report in pick(self.reports, n):
            self.receive(report)

    @move()
    def credit_what_was_collected(self):
        for number, day in sorted({(p.file_number, p.day) for p in self.world.presentations}):
            due = datetime.combine(self.world.debit_date(day), time(14, 30), TAIPEI)
            amount = self.world.credit_for(number)
            if amount and due <= self.now and number not in self.credited:
                self.credited.add(number)
                line = {"amount": amount, "occurred_at": due, "sequence": 9000 + number}
                intake.book_line(real_account=books.REAL_ACCOUNT, **line)

    @move(2, hours=st.sampled_from([1, 4, 20]), line=LINES)
    def time_passes(self, hours, line="up"):
        self.clock.shift(timedelta(hours=hours))
        self.line = line
        batches.gather_at_cut_off()
        self.send_what_is_due()

    @move()
    def typhoon(self):
        day = self.now.date()
        if self.now.time() > CUT_OFF or not self.world.is_open(day):
            day = self.world.next_open(day)
        self.world.closed.add(day)
        CalendarOverride.objects.create(day=day, is_open=False)

    # At rest

    def come_to_rest(self):
        """Every line is up, each day's whole answer comes, and staff clear their queues."""
        self.line, self.merchant_is_up = "up", True
        self.ask_whether_files_arrived()
        for batch in debit_batches("approved"):
            batches.withdraw(batch=batch, **self.staff)
        for n in range(len(self.world.days())):
            self.export_what_was_never_exchanged(n)
            self.banks_answer(n)
        self.look_into_what_is_unmatched()
        self.propose_settlements()
        self.credit_what_was_collected()
        self.clock.shift(timedelta(days=2))
        for delivery in Delivery.objects.filter(endpoint__route=WEBHOOK.key, state="failed"):
            outbox.send_again(delivery=delivery, **self.staff)
        self.send_what_is_due()
        self.nothing_went_or_is_called_paid_that_should_not()

    def compare(self):
        gone = Debit.objects.exclude(sent_date=None)
        outcomes = {(d.sent_date, d.sequence): (d.state, d.return_code) for d in gone}
        assert outcomes == {
            each.key: ("settled", "") if each.is_paid else ("returned", each.code)
            for each in self.world.presentations
        }
        paid = self.world.debited() + self.witness.at_counter
        assert books.paid_to(*self.bills.values()) == [paid[payer] for payer in BILLS]
        assert not Payment.objects.filter(outcome="unmatched"), "a credit was not recognised"
        total = paid.total()
        assert sorted(books.balances().values()) == sorted(
            filter(None, [-100_000, -total, 100_000 + total])
        )
        assert not UnmatchedReply.objects.filter(state="open")
        assert not debit_batches("approved", "sent", "confirming")
        assert books.faults() == []
        assert [*verification.debits_agree_with_their_payments()] == []
        assert [*verification.expected_credits_agree_with_their_debits()] == []
        assert [*verification.batches_hold_what_they_count()] == []
        self.compare_with_the_merchant(total)

    def compare_with_the_merchant(self, total):
        def latest(subject):
            about = [each for each in self.webhooks.values() if each["type"].startswith(subject)]
            return {each["data"]["id"]: each["data"] for each in about}

        ended = Debit.objects.filter(state__in=["settled", "returned", "stopped"])
        assert {pk: (d["state"], d["return_code"]) for pk, d in latest("debit.").items()} == {
            str(debit.pk): (debit.state, debit.return_code) for debit in ended
        }
        payments = [each for each in latest("payment.").values() if each["virtual_account"]]
        assert sum(each["amount"] for each in payments) == total

    # The wires

    def carry(self, endpoint, message, **options):
        if endpoint.route == WEBHOOK.key:
            if not self.merchant_is_up:
                raise ChannelError(OUTAGE)
            self.webhooks[message.headers["webhook-id"]] = json.loads(message.content)
        elif message.content.startswith(b"BOFACHP02"):
            self.requests += message.content.splitlines()[1:-1]
        elif self.line == "down":
            raise ChannelError(OUTAGE)
        else:
            if self.line != "breaks before":
                self.arrive(message.content)
            if self.line != "up":
                raise UncertainError(OUTAGE)

    def arrive(self, content):
        """The worker takes any exception for a failed attempt, so a fault is kept for later."""
        try:
            for presentation in self.world.take(content, now=self.now):
                self.witness.check_arrival(presentation)
        except AssertionError as fault:
            self.faults.append(str(fault))

    def send_what_is_due(self):
        run_tasks()
        for endpoint_id in set(sending.needing_a_worker().values_list("endpoint", flat=True)):
            sending.send_due(endpoint_id)

    def answer_requests(self, code):
        with suppress(RefusedError):
            batches.gather(kind="ACHP02", by=self.cast.maker)
        for batch in Batch.objects.filter(kind="ACHP02", state="pending"):
            approved(self.cast, batch)
        run_tasks()
        while self.requests:
            line = self.requests.pop(0)
            is_addition, payer = line[72:73] == b"A", line[52:72].strip().decode()
            reply([line], "0" if is_addition else code)
            if is_addition:
                self.witness.cancelled.discard(payer)
                self.witness.forgive(payer)

    def report_on(self, day, style):
        listed = self.world.answered_by_banks(day)
        listed = {"first": listed[:1], "last": listed[-1:]}.get(style, listed)
        if style == "with late":
            earlier = [each for each in self.world.days() if each < day][-1:]
            listed = [*listed, *(p for d in earlier for p in self.world.answered_by_banks(d)[:1])]
        lines = [each.answer() for each in listed] + [their_debit().ljust(250)] * (style == "mixed")
        rest = [each for each in self.world.presented_on(day) if each not in listed]
        content = self.file_of(lines, day, old_layout=style == "old layout")
        self.reports.append(Report(content, listed, [] if self.world.lists_successes else rest))
        return self.reports[-1]

    def file_of(self, lines, day, **layout):
        return self.world.file_of(lines, answering=day, on=self.now.date(), **layout)

    def receive(self, report):
        self.witness.saw(report)
        incoming = receive(report.content)
        assert incoming.state == "applied", incoming.problems

    def receive_damaged(self, content, holding):
        """A return in it that cannot be applied still keeps its debit from being called paid."""
        settled = {self.truth_of(debit) for debit in Debit.objects.filter(state="settled")}
        self.witness.never_paid |= {each for each in holding if not each.is_paid} - settled
        receive(content)

    def correct(self, debit):
        """Staff ask the payer's bank, and put right what the portal shows."""
        truth = self.truth_of(debit)
        if truth and truth.is_paid and debit.state == "returned" and not debit.evidence:
            reinstating.propose(debit=debit, **self.staff)
        elif truth and not truth.is_paid and debit.state != "returned":
            settlement.record_return(debit=debit, code=truth.code, **self.staff)

    def truth_of(self, debit):
        return self.world.find(debit.sent_date, debit.sequence)

    def wait_until(self, day, moment):
        self.clock.move_to(max(self.now, datetime.combine(day, moment, TAIPEI)))
