"""Three months of mandates for each demo bank, and this month's debits. All are fictional."""

from datetime import timedelta
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.ach.formats import codes
from apps.ach.formats.authorisations import Authorisation
from apps.ach.formats.envelope import ANSWERS
from apps.ach.models import Action, BatchKind, Mandate, Verification
from apps.ach.routes import CLEARING_HOUSE
from apps.ach.services import batches, debits, mandates, reference, verifications
from apps.ach.services.entering import checked_record
from apps.approvals.selectors import waiting_for
from apps.approvals.services import approve
from apps.collection.models import Scheme, VirtualAccount
from apps.collection.selectors.calendar import current_booking_date
from apps.collection.services.issuing import issue_account
from apps.sandbox import past, wiring
from apps.sandbox.clearing_house import house
from apps.sandbox.clearing_house.crediting import credit_settled_batches
from apps.sandbox.clearing_house.people import OUTSIDER, inward_debit, payer
from apps.sandbox.counterparties import Cast
from apps.sandbox.site import Site
from apps.sandbox.tenants import REGULAR
from apps.sandbox.tours import Step, Tour
from apps.tenancy.models import Merchant
from apps.tenancy.roles import Role
from apps.transport.polling import poll
from apps.transport.selectors import endpoint_for

_VISITOR = "示範繳款人"
TOUR = Tour(
    _("Set up a mandate and debit a bill"),
    [
        Step(
            Role.MERCHANT_ADMIN,
            _("Enter a mandate."),
            "ach:enter",
            f"payer_name={_VISITOR}&payer_id=Y100009996&payer_bank=9920014&payer_account=880009999"
            "&transaction_code=551&user_number=TOUR01",
        ),
        Step(Role.MAKER, _("Batch the waiting requests."), "ach:batches"),
        Step(
            Role.CHECKER,
            _("Approve the batch. The reply comes back, and the mandate is active."),
            "approvals:approvals",
            "state=pending",
        ),
        Step(
            Role.MERCHANT_ADMIN,
            _("Debit that payer's bill. Type 示範繳款人 to find it."),
            "ach:add-debit",
            "user_number=TOUR01",
        ),
        Step(Role.MAKER, _("Batch the waiting debits."), "ach:batches"),
        Step(
            Role.CHECKER,
            _("Approve the batch. The bill is paid."),
            "approvals:approvals",
            "state=pending",
        ),
        Step(
            Role.MAKER,
            _("Have the next one refused, or send a request as the other bank."),
            "clearing_house:orders",
        ),
        Step(Role.MAKER, _("Verify another bank's request."), "ach:verifications", "state=open"),
    ],
)

_NAMES = [f"{family}小{given}" for given in "芬豪婷" for family in "吳劉蔡楊許鄭謝洪"]
_BRANCHES = {
    "9900014": "青玉示範銀行 營業部",
    "9910014": "珊瑚示範銀行 營業部",
    house.OTHER_BANK: "琥珀示範銀行 營業部",
    "9920025": "琥珀示範銀行 臺中分行",
}
# For each bank's two merchants: the transaction code, what it is for, and the usual amount.
_TRADES = {
    "990": [("551", "學雜費", 4200), ("585", "瓦斯費", 760)],
    "991": [("910", "會費", 1180), ("531", "管理費", 2600)],
}
_REGULARS_PLACE = 5


def connect(site: Site, cast: Cast) -> None:
    wiring.connect_folder(site, CLEARING_HOUSE, account=house.account_of(cast.bank.code))


def seed(site: Site, cast: Cast) -> None:
    reference.change_settings(launch_limits=False, lists_successes=True, by=cast.admin)
    for code, name in _BRANCHES.items():
        reference.set_branch(code=code, name=name)
    for code, name, _amount in _TRADES[cast.bank.code]:
        reference.set_code(code=code, name=name, by=cast.maker)
    story = _Story(site, cast)
    with past.days_ago(84):
        first = story.enter(range(10))
        story.exchange(BatchKind.REQUESTS)
    with past.days_ago(49):
        story.enter(range(10, 16), replies={11: "4"})
        mandates.amend_mandate(mandate=first[0], limit=12_000, by=cast.maker)
        mandates.cancel_mandate(mandate=first[1], by=cast.maker)
        story.exchange(BatchKind.REQUESTS)
    with past.days_ago(16):
        story.enter(range(16, 21), replies={17: "1", 18: "2", 19: house.SILENCE})
        story.exchange(BatchKind.REQUESTS)
    story.hear_from_the_other_bank(ended=first[2])
    story.debit(first[3:], unpaid=first[4])
    story.bill(cast.merchants[0], _VISITOR)
    story.enter(range(21, 23))
    batches.gather(kind=BatchKind.REQUESTS, by=cast.maker)


class _Story:
    def __init__(self, site: Site, cast: Cast) -> None:
        self.site, self.cast, self.bank = site, cast, cast.bank.code
        self.trades = dict(zip(cast.merchants, _TRADES[self.bank], strict=True))

    def enter(self, numbers: range, replies: dict[int, str] | None = None) -> list[Mandate]:
        entered = []
        for n in numbers:
            merchant = self.cast.merchants[n % 2]
            code, _name, amount = self.trades[merchant]
            who = {"payer_name": _NAMES[n], **payer(n + 1, prefix="C")}
            if n == _REGULARS_PLACE:
                who |= {"payer_name": REGULAR.name, "payer_id": REGULAR.id_number}
            mandate = mandates.enter_mandate(
                merchant=merchant,
                transaction_code=code,
                limit=2 * amount if n % 3 == 0 else None,
                **who,
                by=self.cast.maker,
            )
            if replies and n in replies:
                self._tell(BatchKind.REQUESTS, replies[n], mandate)
            entered.append(mandate)
        return entered

    def exchange(self, kind: str) -> None:
        batch = batches.gather(kind=kind, by=self.cast.maker)
        approval = waiting_for(self.cast.checker).get(subject_id=batch.pk)
        approve(approval=approval, by=self.cast.checker)
        self._collect()

    def hear_from_the_other_bank(self, *, ended: Mandate) -> None:
        """Five mandates to verify, an H and an E of ours, a stray reply and an inward debit."""
        merchant = self.cast.merchants[0]
        ours = {
            "originator_id": merchant.business_number,
            "transaction_code": ended.transaction_code,
        }
        same = {n: getattr(ended, n) for n in ("payer_id", "payer_account", "user_number")}
        theirs = {"originator_id": OUTSIDER, "transaction_code": "704", "limit": 30_000}
        records = [
            *(self._from_them(Action.ADD, **theirs, **payer(n, prefix="P")) for n in range(41, 46)),
            self._from_them(Action.BANK_ADD, **ours, **payer(46, prefix="C")),
            self._from_them(Action.BANK_CANCEL, **ours, **same),
        ]
        stray = self._from_them(Action.ADD, **theirs, **payer(47, prefix="P"))
        records.append(stray._replace(record_type=ANSWERS, reply_code=codes.ACCEPTED))
        house.ask(self.site, self.bank, records, day=current_booking_date())
        premium = inward_debit(41, amount=2400, bank=self.cast.bank.branch_code)
        house.debit(self.site, premium, day=current_booking_date())
        self._collect()
        for verification, code in zip(Verification.objects.order_by("id"), "08", strict=False):
            verifications.answer(verification=verification, code=code, by=self.cast.maker)
        self.exchange(BatchKind.REPLIES)

    def bill(self, merchant: Merchant, payer_name: str) -> VirtualAccount:
        _code, purpose, amount = self.trades[merchant]
        due = timezone.localdate() + timedelta(days=10)
        return issue_account(
            scheme=Scheme.objects.filter(merchant=merchant).latest("id"),
            amount=amount,
            due_date=due,
            payer_name=payer_name,
            description=f"{due.month} 月{purpose}",
            by=self.cast.maker,
        )

    def debit(self, payers: list[Mandate], *, unpaid: Mandate) -> None:
        for mandate in payers:
            bill = self.bill(mandate.merchant, mandate.payer_name)
            debits.request_debit(mandate=mandate, bill=bill, by=self.cast.maker)
        self._tell(BatchKind.DEBITS, "01", unpaid)
        self.exchange(BatchKind.DEBITS)
        credit_settled_batches(self.site)

    def _from_them(self, action: str, **typed: Any) -> Authorisation:
        typed["payer_bank"] = self.cast.bank.branch_code
        record = checked_record(action=action, **typed)
        return record._replace(presenting_bank=house.OTHER_BANK)

    def _tell(self, kind: str, code: str, mandate: Mandate) -> None:
        house.tell(self.site, self.bank, kind=kind, code=code, user_number=mandate.user_number)

    def _collect(self) -> None:
        house.answer_files(self.site)
        poll(endpoint_for(CLEARING_HOUSE).pk)
