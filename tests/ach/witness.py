"""What the portal has been told, and so what it may send and call paid. It reads no table."""

from collections import Counter
from typing import NamedTuple

from tests.ach.world import NEVER_EXCHANGED, Presentation

RETRIED_FREELY = ("00", "01", NEVER_EXCHANGED)


class Report(NamedTuple):
    """A sound file. `unlisted` are the rest of the day's debits, if its silence speaks of them."""

    content: bytes
    listed: list[Presentation]
    unlisted: list[Presentation]


class Witness:
    def __init__(self, world, bills):
        self.world, self.bills = world, bills
        self.asked, self.at_counter, self.cancelled = Counter(), Counter(), set()
        # Sets of presentations. The mistaken were paid, but staff have recorded a return that
        # nothing has denied: the portal cannot know better, so they may be collected again.
        self.mistaken, self.may_be_paid, self.never_paid = set(), set(), set()
        self.known_returned, self.forgiven = set(), set()

    def saw(self, report):
        returned = {each for each in report.listed if not each.is_paid}
        self.known_returned |= returned
        self.never_paid |= returned
        self.heard_paid({*report.listed, *report.unlisted} - returned)

    def heard_paid(self, presentations):
        self.may_be_paid |= presentations
        self.mistaken -= presentations

    def forgive(self, payer):
        """The payer has a new mandate, or staff have found the cause of a return gone."""
        self.forgiven.update(self.world.presented_to(payer))

    def check_arrival(self, new):
        *earlier, _new = self.world.presented_to(payer := new.payer)
        taken = sum(each.amount for each in earlier if each.is_paid and each not in self.mistaken)
        allowed = min(self.asked[payer], self.bills[payer] - self.at_counter[payer])
        assert new.key not in {each.key for each in earlier}, f"{new} went twice"
        assert taken + new.amount <= allowed, f"{payer} is debited more than was asked or is owed"
        assert payer not in self.cancelled, f"{payer} is debited after a cancellation"
        for last in set(earlier[-1:]) & self.known_returned - self.forgiven:
            assert last.code in RETRIED_FREELY, f"{payer} is debited after a final return"

    def check_paid(self, presentation):
        assert presentation, "a debit that never arrived is called paid"
        assert presentation in self.may_be_paid, f"{presentation} is called paid too soon"
        assert presentation not in self.never_paid, f"{presentation} is called paid, but came back"
