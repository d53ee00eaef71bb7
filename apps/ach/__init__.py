"""ACH mandates in both directions, and debits against them."""
