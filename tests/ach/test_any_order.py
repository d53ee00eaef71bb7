"""Whatever is asked and answered, in whatever order, an inactive mandate is never debited.

The machine judges by the files alone: it keeps its own account of what the debit bank holds.
"""

from contextlib import suppress

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    rule,
    run_state_machine_as_test,
)

from apps.ach.models import Debit, Mandate, Request
from apps.ach.services import batches, debits, mandates, requests
from apps.collection.models import Scheme, VirtualAccount
from apps.tenancy.refusals import RefusedError
from tests.ach.exchange import (
    approved,
    ask,
    enter,
    lines_of,
    reply,
    sent,
    their_line,
)
from tests.collection.books import bill_of, scheme_of

EVENTS = ["enter", "cancel", "amend", "resubmit", "E", "H", *"0004Z1"]


class Exchange(RuleBasedStateMachine):
    def __init__(self, cast, outcomes):
        super().__init__()
        self.cast, self.outcomes, self.savepoint = cast, outcomes, transaction.savepoint()
        self.is_held, self.lines, self.granted, self.asked = False, [], {}, 0

    def teardown(self):
        self.outcomes.update(Debit.objects.values_list("state", flat=True))
        transaction.savepoint_rollback(self.savepoint)

    @initialize(is_granted=st.sampled_from([True, False]))
    def start(self, is_granted):
        self.request("enter")
        if is_granted:
            self.answer(self.lines[0], "0")

    @rule(event=st.sampled_from(EVENTS), back=st.integers(1, 3))
    def happen_while_a_debit_awaits_approval(self, event, back):
        batch = self.debit()
        if event in ("E", "H"):
            self.asked += 1
            ask(their_line(event, sequence=self.asked))
            self.is_held = event == "H"
        elif len(event) == 1:
            self.answer(self.lines[-back:][0], event)
        else:
            self.request(event)
        if batch and approved(self.cast, batch).file:
            assert self.is_held

    def debit(self):
        for mandate in Mandate.objects.all():
            with suppress(RefusedError):
                debits.request_debit(mandate=mandate, bill=self.idle_bill(), by=self.cast.maker)
                assert self.is_held
                return batches.gather(kind="ACHP01", by=self.cast.maker)
        return None

    def idle_bill(self):
        idle = VirtualAccount.objects.exclude(pk__in=Debit.objects.values("bill"))
        return idle.first() or bill_of(Scheme.objects.get(), 1500)

    def request(self, what):
        mandate, by = Mandate.objects.order_by("id").last(), self.cast.maker
        with suppress(RefusedError):
            if what == "enter":
                enter(self.cast)
            elif what == "cancel":
                mandates.cancel_mandate(mandate=mandate, by=by)
            elif what == "amend":
                mandates.amend_mandate(mandate=mandate, limit=9000, by=by)
            elif refused := Request.objects.filter(state="rejected").first():
                requests.resubmit(request=refused, by=by)
            self.lines += lines_of(sent(self.cast))

    def answer(self, line, code):
        """The debit bank takes requests in their order, though its replies may come in any."""
        reply([line], code)
        if line in self.granted:
            return
        outcome = line[72:73].decode() + code
        self.granted[line] = outcome in ("A0", "A4")
        is_renewed = any(granted for other, granted in self.granted.items() if other > line)
        self.is_held = self.granted[line] or (self.is_held and (outcome != "D0" or is_renewed))


@pytest.mark.parametrize(
    ("runs", "seen"),
    [(6, {"sent"}), pytest.param(80, {"sent", "stopped"}, marks=pytest.mark.thorough)],
)
def test_no_order_of_requests_and_replies_debits_an_inactive_mandate(cast, runs, seen):
    scheme_of(cast)
    outcomes, effort = set(), settings(max_examples=runs, stateful_step_count=10)

    run_state_machine_as_test(lambda: Exchange(cast, outcomes), settings=effort)

    assert seen <= outcomes
