"""The demo's banks, merchants and people. All are fictional, and so are the bank codes."""

from dataclasses import dataclass

from apps.administration.services import banks, users
from apps.sandbox.counterparties import Cast
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.models import Bank, Merchant, User
from apps.tenancy.roles import MERCHANT_ROLES, Role
from apps.tenancy.scope import tenant_scope


@dataclass(frozen=True)
class DemoMerchant:
    handle: str
    name: str
    business_number: str


@dataclass(frozen=True)
class DemoBank:
    handle: str
    code: str
    name: str
    merchants: tuple[DemoMerchant, ...]


@dataclass(frozen=True)
class DemoCustomer:
    name: str
    id_number: str


# A customer of both banks in all four services, whose page shows a whole timeline.
REGULAR = DemoCustomer("王小明", "A123456789")
BANKS = (
    DemoBank(
        "jade",
        "990",
        "青玉示範銀行",
        (
            DemoMerchant("school", "晨光示範補習班", "00000103"),
            DemoMerchant("gas", "山海示範瓦斯", "00000201"),
        ),
    ),
    DemoBank(
        "coral",
        "991",
        "珊瑚示範銀行",
        (
            DemoMerchant("gym", "活力示範健身房", "00000304"),
            DemoMerchant("estate", "綠蔭示範社區", "00000402"),
        ),
    ),
)
_NAMES = {
    Role.BANK_ADMIN: "示範管理員",
    Role.MAKER: "示範經辦",
    Role.CHECKER: "示範覆核",
    Role.AUDITOR: "示範稽核",
    Role.MERCHANT_ADMIN: "示範商戶管理員",
    Role.MERCHANT_VIEWER: "示範商戶查詢員",
}


def create(demo: DemoBank, *, password_hash: str) -> Cast:
    """The bank with its merchants, and a user for each role: `jade-maker`, `school-admin`."""
    bank = banks.create_bank(code=demo.code, branch_code=f"{demo.code}0014", name=demo.name)
    with tenant_scope(bank.pk):
        for role in Role:
            if role not in MERCHANT_ROLES:
                _add_user(demo.handle, role)
        for shop in demo.merchants:
            merchant = banks.add_merchant(
                name=shop.name, business_number=shop.business_number, by=SYSTEM
            )
            for role in MERCHANT_ROLES:
                _add_user(shop.handle, role, merchant)
        User.objects.update(password=password_hash)
    return cast_of(demo)


def add_second_admin(demo: DemoBank, *, password_hash: str) -> User:
    """`jade-admin2`, for the bank in scope. From then on changes need both admins."""
    username = f"{demo.handle}-admin2"
    admin = users.add_user(
        username=username,
        name="示範第二管理員",
        email=f"{username}@example.com",
        role=Role.BANK_ADMIN,
        by=SYSTEM,
    )
    User.objects.filter(pk=admin.pk).update(password=password_hash)
    banks.start_dual_control()
    return admin


def allow_self_service(merchant: Merchant) -> None:
    banks.change_merchant(
        merchant=merchant, name=merchant.name, is_active=True, manages_itself=True, by=SYSTEM
    )


def cast_of(demo: DemoBank) -> Cast:
    bank = Bank.objects.get(code=demo.code)
    with tenant_scope(bank.pk):
        merchants = list(Merchant.objects.order_by("id")[: len(demo.merchants)])
        admin, maker, checker = (
            Actor.of_user(User.objects.get(username=f"{demo.handle}-{job}"))
            for job in ("admin", "maker", "checker")
        )
    return Cast(bank, merchants, admin, maker, checker)


def _add_user(handle: str, role: Role, merchant: Merchant | None = None) -> None:
    username = f"{handle}-{role.rpartition('_')[2]}"
    email, name = f"{username}@example.com", _NAMES[role]
    users.add_user(
        username=username, name=name, email=email, role=role, merchant=merchant, by=SYSTEM
    )
