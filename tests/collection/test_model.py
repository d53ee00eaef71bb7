"""Whatever the order of reports, decisions and outages, the books end as the bank's did.

A state machine tells the portal what happened at a model bank, through every source, while staff
decide rightly and wrongly. At rest the whole statements come and staff follow them. Then the books
must equal the model, and so must each way of telling, replayed as a merchant would.
"""

from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import timedelta
from itertools import count

import hypothesis
import pytest
import time_machine
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from apps.approvals import services as approvals
from apps.approvals.selectors import pending_approval
from apps.collection import routes, tasks
from apps.collection.models import Conflict, Payment, VirtualAccount
from apps.collection.selectors import reconciliation
from apps.collection.services import allocations, conflicts, intake, issuing
from apps.taiwan.dates import TAIPEI
from apps.tenancy.models import CalendarOverride
from apps.tenancy.refusals import ConflictError
from apps.transport import channels, outbox
from apps.transport.models import Delivery, Endpoint
from apps.transport.tasks import sweep
from tests.background import run_tasks
from tests.collection import books
from tests.collection.bank import (
    BILL,
    DEBIT,
    ISSUED,
    NO_ACCOUNT,
    OPENING_BALANCE,
    SPARE,
    STANDING,
    UNKNOWN,
    Bank,
    roc,
)
from tests.collection.merchant import (
    DOWN,
    MUTE,
    UP,
    WAYS_OF_TELLING,
    MerchantSystems,
    connect_every_way,
)

START = books.at("2026-11-12 15:30")  # A Thursday, with no holiday for weeks.
INACTIVE = "inactive"
# Few values, so that identical payments within one second are common.
TARGET = st.sampled_from((BILL, BILL, BILL, SPARE, STANDING, UNKNOWN, NO_ACCOUNT, DEBIT))
AMOUNT = st.sampled_from((500, 500, 700))
PAUSE = st.sampled_from((0, 0, 1, 600))
SOURCE = st.sampled_from(("api", "short notice", "notice", "api with balance"))
SOURCES = st.lists(SOURCE, max_size=2)
SOME = st.integers(0, 30)


def pick(choices, n):
    """Counted from the latest, so that small numbers keep coming back to the same few."""
    choices = list(choices)
    return choices[-1 - n % len(choices)] if choices else None


def content_of(report):
    to = DEBIT if report.direction == "DB" else report.line.virtual_account or NO_ACCOUNT
    return report.occurred_at, to, report.amount


def lines():
    return Payment.objects.filter(key="").order_by("id")


def booked():
    return Counter(content_of(each) for each in lines().exclude(outcome="voided"))


class Collection(RuleBasedStateMachine):
    def __init__(self, cast):
        super().__init__()
        self.cast, self.bank, self.merchant = cast, Bank(), MerchantSystems()
        self.file_names, self.voided, self.doubled_by_staff = count(), set(), Counter()
        self.reports, self.is_sound = [], True
        self.context = ExitStack()
        self.context.enter_context(transaction.atomic())
        self.clock = self.context.enter_context(time_machine.travel(START, tick=False))
        patch = self.context.enter_context(pytest.MonkeyPatch.context())
        patch.setattr(channels, "send", self.merchant.receive)

    @property
    def now(self):
        return timezone.now().astimezone(TAIPEI)

    # At the bank

    @initialize(
        payments=st.lists(st.tuples(TARGET, AMOUNT, PAUSE, SOURCES), min_size=3, max_size=6),
        reversals=st.lists(st.tuples(SOME, PAUSE, SOURCE), min_size=1, max_size=2),
    )
    def open_for_business(self, payments, reversals):
        for payment in payments:
            self.pay(*payment)
        for n, pause, source in reversals:  # Which often overtake their payments.
            self.reverse(n, pause, [source])

    @rule(to=TARGET, amount=AMOUNT, pause=PAUSE, sources=SOURCES)
    def pay(self, to, amount, pause, sources):
        self.clock.shift(pause)
        self.report(self.bank.enter(self.now, to, amount), *sources)

    @rule(n=SOME, pause=PAUSE, sources=SOURCES)
    def reverse(self, n, pause, sources):
        if original := pick(self.bank.reversible(), n):
            self.pay(original.to, -original.amount, pause, sources)

    @rule(is_known=st.booleans())
    def close_tomorrow_for_a_typhoon(self, is_known):
        self.bank.closed_days.add(day := self.now.date() + timedelta(days=1))
        if is_known:
            CalendarOverride.objects.get_or_create(day=day, reason="Typhoon")

    # What core banking says of it

    @rule(n=SOME, sources=st.lists(SOURCE, min_size=1, max_size=3))
    def report_late_or_again(self, n, sources):
        self.report(pick(self.bank.lines, n), *sources)

    @rule(n=SOME, length=st.integers(1, 8), is_renumbered=st.booleans())
    def send_part_of_a_statement(self, n, length, is_renumbered):
        first = pick(self.bank.lines, n)
        some = self.bank.lines_on(first.day)[first.sequence - 1 :][:length]
        if is_renumbered:
            some = [replace(each, sequence=place) for place, each in enumerate(some, 1)]
        self.upload(some)

    @rule(n=SOME, length=st.integers(2, 5))
    def send_a_batch(self, n, length):
        some = self.bank.lines[-1 - n % len(self.bank.lines) :][:length]
        intake.book_lines([self.call_for(each) for each in some])

    @rule(to=TARGET, amount=AMOUNT, source=st.sampled_from(("api", "short notice")))
    def report_what_never_happened(self, to, amount, source):
        self.report(self.bank.invent(self.now, to, amount), source)

    @rule(n=SOME, source=SOURCE)
    def report_a_wrong_amount(self, n, source):
        self.report(self.bank.garble(pick(self.bank.lines, n)), source)

    @rule(n=SOME, source=st.sampled_from(("api", "short notice")))
    def repeat_what_was_wrong(self, n, source):
        if wrong := pick(self.bank.invented, n):
            self.report(wrong, source)

    # What staff decide

    @rule(to=st.sampled_from((BILL, SPARE)))
    def close_an_account(self, to):
        if to not in self.bank.closed_at:
            self.clock.shift(1)
            issuing.close_account(account=self.account(to), by=self.cast.maker)
            self.bank.closed_at[to] = self.now

    @rule(
        n=SOME,
        accounts=st.lists(st.sampled_from(ISSUED), max_size=2, unique=True),
        remainder=st.sampled_from(("", "refunded", "other", "unmatched")),
    )
    def place_or_move_money(self, n, accounts, remainder):
        """Only a line that has no twin, since nobody could say which of two it was."""
        self.clock.shift(1)
        reported = Counter(content_of(each) for each in lines())
        invented, happened = {each.content for each in self.bank.invented}, self.bank.happened()
        movable = [
            each
            for each in lines()
            if reported[content := content_of(each)] == happened[content] == 1
            and content not in invented
            and not allocations.why_not_allocatable(each)
        ]
        if not (payment := pick(movable, n)):
            return
        if remainder == "unmatched":
            if not allocations.is_placed(payment):
                return
            accounts = []
        remainder = remainder if accounts else remainder or "refunded"
        share = payment.amount // (len(accounts) + bool(remainder))
        parts = [(self.account(to), share) for to in accounts]
        with suppress(ConflictError):  # It lies just there already.
            proposal = allocations.propose(
                payment=payment,
                parts=parts,
                remainder=remainder,
                reason="Asked",
                by=self.cast.maker,
            )
            self.approve(proposal)
            rest = {"suspense" if remainder == "unmatched" else "other": payment.amount}
            held = Counter(rest)
            held.subtract(dict.fromkeys(rest, share * len(accounts)))
            held.update(dict.fromkeys(accounts, share))
            self.bank.placed[content_of(payment)] = held
            if remainder == "unmatched" and payment.amount < 0:  # It follows its payment again.
                del self.bank.placed[content_of(payment)]

    @rule(n=SOME, is_repeated=st.booleans())
    def void_rightly_or_wrongly(self, n, is_repeated):
        if payment := pick(filter(conflicts.may_dispute, lines()), n):
            self.void(payment)
            for line, source in self.reports if is_repeated else ():
                if line.content == content_of(payment):
                    self.send(line, source)

    @rule(n=SOME, choice=SOME, is_approved=st.sampled_from((True, True, True, False)))
    def decide_a_conflict_anyhow(self, n, choice, is_approved):
        conflict = pick(Conflict.objects.order_by("id"), n)
        if not conflict or not (remedy := pick(conflicts.remedies_for(conflict), choice)):
            return
        if not is_approved:
            conflicts.propose(conflict=conflict, remedy=remedy, reason="Asked", by=self.cast.maker)
            approvals.send_back(
                approval=pending_approval(conflict), reason="No", by=self.cast.checker
            )
            return
        if remedy in ("both", "replace"):
            self.doubled_by_staff[content_of(conflict)] += 1
        self.decide(conflict, remedy)

    # The clock and the merchant

    @rule(seconds=st.sampled_from((0, 11, 11, 3000, 7200, 30_000, 86_400)))
    def let_time_pass(self, seconds):
        self.clock.shift(seconds)
        tasks.send_statements()
        tasks.announce_what_waited()
        sweep()
        run_tasks()

    @rule(
        ways=st.lists(st.sampled_from(list(WAYS_OF_TELLING)), min_size=1, unique=True),
        condition=st.sampled_from((DOWN, MUTE, INACTIVE, UP)),
    )
    def change_the_merchants_systems(self, ways, condition):
        for way in ways:
            self.merchant.condition[way] = condition
            Endpoint.objects.filter(route=way).update(is_active=condition != INACTIVE)

    # What must hold

    @invariant()
    def nothing_counts_twice_and_decisions_stand(self):
        self.is_sound = False
        run_tasks()
        invented = Counter(each.content for each in set(self.bank.invented))
        ever_booked = Counter(map(content_of, lines()))  # A voided line must not come back as new.
        assert ever_booked <= self.bank.happened() + invented + self.doubled_by_staff
        assert self.voided_now() == self.voided
        self.is_sound = True

    def teardown(self):
        with self.context:
            try:
                if self.is_sound and self.bank.lines and not transaction.get_rollback():
                    self.come_to_rest()
                    self.check_the_books()
                    self.check_the_merchant()
            finally:
                transaction.set_rollback(True)

    def come_to_rest(self):
        note("\n".join(map(str, (*self.bank.lines, "Invented:", *self.bank.invented))))
        for day in reversed(self.bank.days):
            self.upload(self.bank.lines_on(day))
        self.nothing_counts_twice_and_decisions_stand()
        for _later_decisions_first in range(3):
            for conflict in Conflict.objects.order_by("-id"):
                conflict.refresh_from_db()
                if (remedy := self.right_remedy(conflict)) in conflicts.remedies_for(conflict):
                    self.decide(conflict, remedy)
        for payment in lines().filter(is_on_statement=False).exclude(outcome="voided"):
            content = content_of(payment)
            is_surplus = booked()[content] > self.bank.happened()[content]
            is_invented = content in {each.content for each in self.bank.invented}
            assert is_invented or (is_surplus and self.doubled_by_staff[content])
            self.void(payment)
        self.change_the_merchants_systems(WAYS_OF_TELLING, UP)
        # The specification gives a notice four attempts. After that the merchant asks for it.
        messages = Delivery.objects.filter(state="failed", file=None)
        for delivery in messages:
            outbox.send_again(delivery=delivery, reason="Back up", by=self.cast.maker)
        last_day = max([self.now.date(), *self.bank.days, *lines().dates("booking_date", "day")])
        self.clock.move_to(books.at(f"{last_day + timedelta(days=1)} 14:00"))
        for seconds in (0, 60):
            self.let_time_pass(seconds)

    def right_remedy(self, conflict):
        """What staff who have the whole statement before them decide."""
        stands = conflict.payment.is_on_statement
        if conflict.is_dispute:
            return "keep" if stands else "void"
        if conflict.cause == "lookalike":
            content, own = content_of(conflict), conflict.booked_as_id
            shown = lines().filter(is_on_statement=True).exclude(pk=own)
            others = sum(content_of(each) == content for each in shown)
            return "both" if others < self.bank.happened()[content] else "keep"
        if not (conflict.booked_as or conflict).is_on_statement:
            return "keep"
        may_replace = "replace" in (*conflicts.remedies_for(conflict), conflict.remedy_in_force)
        return "replace" if may_replace and not stands else "both"

    def check_the_books(self):
        assert booked() == self.bank.happened()
        held = self.bank.holdings()
        assert {to: self.account(to).paid for to in ISSUED} == {to: held[to] for to in ISSUED}
        expected = {
            "opening": -OPENING_BALANCE,
            "deposit": self.bank.balance,
            "collected": -sum(held[to] for to in ISSUED),
            "suspense": -held["suspense"],
            "other": -held["other"],
        }
        assert books.balances() == {book: amount for book, amount in expected.items() if amount}
        for day in self.bank.days:
            result = reconciliation.reconcile(reconciliation.accounts_on(day).get())
            assert result.agreement == "agrees", vars(result)
        assert books.faults() == []

    def check_the_merchant(self):
        held = self.bank.holdings()
        paid = Counter({to: held[to] for to in ISSUED})
        assert self.merchant.paid_by_notices() == paid
        assert self.merchant.paid_by_webhooks() == paid
        real = {(each.day, each.at, each.number, each.net) for each in self.bank.lines}
        for way in (routes.SCHEDULED_FILE, routes.DAILY_MAIL):
            files = {
                name: [
                    (x.booking_date, x.occurred_at, x.virtual_account or "", x.net) for x in found
                ]
                for name, found in self.merchant.files(way).items()
            }
            assert {each for found in files.values() for each in found} <= real, way.key
            for day in self.bank.days:
                told = [each for each in files[roc(day)] if each[0] == day]
                due = [(day, x.at, x.number, x.net) for x in self.bank.lines_on(day)]
                assert sorted(told) == sorted(due), way.key

    # Through the services

    def report(self, line, *sources):
        for source in sources:
            self.reports.append((line, source))
            self.send(line, source)

    def send(self, line, source):
        if source == "api with balance":
            intake.book_line(**self.call_for(line), balance=line.balance, booking_date=line.day)
        elif source == "api" or not line.number:
            intake.book_line(**self.call_for(line))
        else:
            intake.receive_notice(books.notice(line.record, line.serial, whole=source == "notice"))

    def call_for(self, line):
        return {
            "real_account": books.REAL_ACCOUNT,
            "virtual_account": line.number,
            "direction": line.direction,
            "amount": line.amount,
            "occurred_at": line.at,
            "sequence": line.sequence,
        }

    def upload(self, some):
        content = books.statement(*(each.record for each in some))
        incoming = books.upload(content, name=f"statement-{next(self.file_names)}")
        assert incoming.state == "applied", incoming.problems

    def void(self, payment):
        self.approve(
            conflicts.dispute(payment=payment, reason="Never happened", by=self.cast.maker)
        )

    def decide(self, conflict, remedy):
        conflicts.propose(conflict=conflict, remedy=remedy, reason="Asked", by=self.cast.maker)
        self.approve(conflict)

    def approve(self, subject):
        books.approve(subject, self.cast)
        self.voided = self.voided_now()

    def voided_now(self):
        return set(Payment.objects.filter(outcome="voided").values_list("pk", flat=True))

    def account(self, number):
        return next(each for each in VirtualAccount.objects.all() if each.number == number)


@pytest.fixture
def merchant_of_three_accounts(cast):
    with time_machine.travel(START - timedelta(minutes=1), tick=False):
        scheme = books.scheme_of(cast)
        for amount, reference in ((1000, "3939889"), (500, "2"), (None, "1")):
            books.bill_of(scheme, amount, reference=reference)
        connect_every_way(cast.merchants[0])
    run_tasks()


@pytest.mark.usefixtures("merchant_of_three_accounts")
@pytest.mark.parametrize(
    ("seed", "examples"),
    [(0, 6), *(pytest.param(seed, 40, marks=pytest.mark.thorough) for seed in range(1, 5))],
)
def test_the_books_and_the_merchant_end_with_what_happened_at_the_bank(cast, seed, examples):
    chosen = settings(
        max_examples=examples,
        stateful_step_count=30,
        phases=[Phase.generate],  # Shrinking one would take minutes.
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(hypothesis.seed(seed)(lambda: Collection(cast)), settings=chosen)
