"""Core banking's side of a settled batch: one line for the sum, on the merchant's statement."""

from apps.collection.models import ExpectedCredit
from apps.sandbox.core_banking import teller
from apps.sandbox.site import Site


def credit_settled_batches(site: Site) -> int:
    """For the bank in scope. Each sum is credited once."""
    unmatched = ExpectedCredit.objects.filter(payment=None).exclude(amount=0)
    awaited = list(unmatched.select_related("real_account"))
    with site.state("clearing-house-credits") as credited:
        new = [expected for expected in awaited if expected.key not in credited]
        for expected in new:
            account, amount = expected.real_account, expected.amount
            teller.deposit(site, real_account=account, amount=amount, summary="ACH代收")
            credited[expected.key] = amount
    return len(new)
