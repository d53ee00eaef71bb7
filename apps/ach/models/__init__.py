from apps.ach.models.batches import Batch, BatchKind, BatchState, Entry
from apps.ach.models.debits import Debit, DebitState
from apps.ach.models.mandates import Action, Mandate, MandateState, Nature, Request, RequestState
from apps.ach.models.received import (
    InwardDebit,
    Mismatch,
    UnmatchedReply,
    UnmatchedState,
    Verification,
    VerificationState,
)
from apps.ach.models.reference import Branch, Settings, TransactionCode

__all__ = [
    "Action",
    "Batch",
    "BatchKind",
    "BatchState",
    "Branch",
    "Debit",
    "DebitState",
    "Entry",
    "InwardDebit",
    "Mandate",
    "MandateState",
    "Mismatch",
    "Nature",
    "Request",
    "RequestState",
    "Settings",
    "TransactionCode",
    "UnmatchedReply",
    "UnmatchedState",
    "Verification",
    "VerificationState",
]
