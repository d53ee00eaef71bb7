"""Whatever is asked and answered, in whatever order, an inactive mandate is never debited.

The machine judges by the files alone: it keeps its own account of what the debit bank holds.
"""

from contextlib import suppress

from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from apps.ach.models import Batch, Debit, Mandate, Request
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.services import batches, mandates, requests
from apps.sandbox import wiring
from apps.tenancy.refusals import RefusedError
from tests.ach.exchange import (
    active,
    approved,
    ask,
    debit_of,
    enter,
    lines_of,
    reply,
    sent,
    their_line,
)
from tests.collection.books import scheme_of


def test_no_order_of_requests_and_replies_debits_an_inactive_mandate(cast):
    wiring.connect(CLEARING_HOUSE, protocol="by_hand")
    scheme_of(cast)
    outcomes = set()

    class Exchange(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.savepoint = transaction.savepoint()
            self.is_held, self.lines, self.answered, self.asked = False, [], set(), 0

        def teardown(self):
            outcomes.update(Debit.objects.values_list("state", flat=True))
            transaction.savepoint_rollback(self.savepoint)

        @initialize(is_granted=st.booleans())
        def start(self, is_granted):
            (active if is_granted else enter)(cast)
            self.is_held = is_granted

        @rule(what=st.sampled_from(["enter", "cancel", "amend", "resubmit"]))
        def request(self, what):
            mandate, refused = (
                Mandate.objects.latest("id"),
                Request.objects.filter(state="rejected"),
            )
            with suppress(RefusedError):
                if what == "enter":
                    enter(cast)
                elif what == "cancel":
                    mandates.cancel_mandate(mandate=mandate, by=cast.maker)
                elif what == "amend":
                    mandates.amend_mandate(mandate=mandate, limit=9000, by=cast.maker)
                elif refused:
                    requests.resubmit(request=refused[0], by=cast.maker)
            with suppress(RefusedError):
                self.lines += lines_of(sent(cast))

        @precondition(lambda self: self.lines)
        @rule(back=st.integers(1, 3), code=st.sampled_from("004Z1"))
        def answer(self, back, code):
            line = self.lines[-min(back, len(self.lines))]
            reply([line], code)
            if line not in self.answered:
                self.answered.add(line)
                action = line[72:73].decode() + code
                self.is_held = action in ("A0", "A4") or (self.is_held and action != "D0")

        @rule(action=st.sampled_from("EH"))
        def debit_bank_acts(self, action):
            self.asked += 1
            ask(their_line(action, sequence=self.asked))
            self.is_held = action == "H"

        @rule()
        def debit(self):
            for mandate in Mandate.objects.all():
                with suppress(RefusedError):
                    debit_of(cast, mandate)
                    batches.gather(kind="ACHP01", by=cast.maker)

        @precondition(lambda self: Batch.objects.filter(state="pending").exists())
        @rule()
        def approve(self):
            for batch in Batch.objects.filter(state="pending"):
                assert approved(cast, batch).file is None or self.is_held

    run_state_machine_as_test(Exchange, settings=settings(max_examples=20, stateful_step_count=14))

    assert {"sent", "stopped"} <= outcomes
