from apps.collection.models.accounts import (
    AccountState,
    Channel,
    CheckMode,
    RealAccount,
    Scheme,
    VirtualAccount,
)
from apps.collection.models.decisions import (
    Allocation,
    AllocationPart,
    AllocationState,
    Conflict,
    ConflictState,
    Remainder,
    Remedy,
)
from apps.collection.models.feeds import NoticeAddress, Timetable
from apps.collection.models.payments import (
    DailyTotal,
    Direction,
    ExpectedCredit,
    Outcome,
    Payment,
    Source,
    StatementDay,
)

__all__ = [
    "AccountState",
    "Allocation",
    "AllocationPart",
    "AllocationState",
    "Channel",
    "CheckMode",
    "Conflict",
    "ConflictState",
    "DailyTotal",
    "Direction",
    "ExpectedCredit",
    "NoticeAddress",
    "Outcome",
    "Payment",
    "RealAccount",
    "Remainder",
    "Remedy",
    "Scheme",
    "Source",
    "StatementDay",
    "Timetable",
    "VirtualAccount",
]
