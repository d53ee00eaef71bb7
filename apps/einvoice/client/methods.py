"""The platform's 15 methods and 4 hosted pages, and how each profile speaks to them."""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

from apps.taiwan.language import InvalidValueError, Phrase
from apps.taiwan.typed import narrow

ROOT = "/PB2CAPIVAN/"


@dataclass(frozen=True)
class Method:
    """`takes` names the caller's parameters; the session adds those that the flags ask for.

    A method that `changes` something is repeated only after a 429. The reply to a `signed` one
    may carry a hash of the serial, and must if the method is `always_hashed`.
    """

    action: str
    path: str
    takes: str
    _: KW_ONLY
    may_take: str = ""
    uuid: str = "uuid"
    stamped: bool = True
    expires: bool = False
    signed: bool = False
    always_hashed: bool = False
    changes: bool = False


_CARD = "cardType cardNo cardEncrypt"

WINNING_LIST = Method("QryWinningList", "invapp/InvApp", "invTerm", uuid="UUID", stamped=False)
INVOICE_HEADER = Method(
    "qryInvHeader", "invapp/InvApp", "type invNum generation invDate", uuid="UUID", stamped=False
)
INVOICE_DETAIL = Method(
    "qryInvDetail",
    "invapp/InvApp",
    "type invNum generation invDate randomNumber",
    may_take="invTerm encrypt sellerID",
    uuid="UUID",
    stamped=False,
)
LOVE_CODES = Method("qryLoveCode", "loveCodeapp/qryLoveCode", "qKey", uuid="UUID", stamped=False)
CARRIER_INVOICES = Method(
    "carrierInvChk",
    "invServ/InvServ",
    f"{_CARD} startDate endDate onlyWinningInv",
    may_take="page",
    expires=True,
)
CARRIER_INVOICE_DETAIL = Method(
    "carrierInvDetail", "invServ/InvServ", f"{_CARD} invNum invDate", expires=True
)
DONATE = Method(
    "carrierInvDnt",
    "CarInv/Donate",
    f"{_CARD} invDate invNum npoBan",
    expires=True,
    signed=True,
    always_hashed=True,
    changes=True,
)
LINKED_CARRIERS = Method(
    "qryCarrierAgg", "Carrier/Aggregate", _CARD, signed=True, always_hashed=True
)
REGISTER = Method(
    "generalCarrierReg",
    "appCarreg/AppCarReg",
    "email isVerification phoneNo",
    signed=True,
    changes=True,
)
BIND_ACCOUNT = Method(
    "generalCarrierBank",
    "PublicCarrier/AppBankInfo",
    f"{_CARD} enableRemit updateAcc bankNo accountNo rocID userIdType winnerName winnerPhone",
    expires=True,
    signed=True,
    always_hashed=True,
    changes=True,
)
LOOK_UP_BARCODE = Method("getBarcode", "Carrier/AppGetBarcode", "phoneNo verificationCode")
REGISTER_WITH_CODE = Method(
    "pubCarVerReg",
    "MobBarCar/PubCarVerReg",
    "email isVerification phoneNo verify",
    signed=True,
    changes=True,
)
CHANGE_CODE = Method(
    "changeVer", "MobBarCar/ChangeVer", "cardNo oldVerify newVerify", signed=True, changes=True
)
FORGOT_CODE = Method("forgetVer", "MobBarCar/ForgetVer", "email phoneNo", signed=True, changes=True)
LINK_CARRIER = Method(
    "carrierAction",
    "MobBarCar/CarrierAction",
    "cardType cardNo verifyCode publicCardType publicCardNo publicVerifyCode",
    may_take="carrierName",
    signed=True,
    changes=True,
)
METHODS = {
    method.action: method
    for method in (
        WINNING_LIST,
        INVOICE_HEADER,
        INVOICE_DETAIL,
        LOVE_CODES,
        CARRIER_INVOICES,
        CARRIER_INVOICE_DETAIL,
        DONATE,
        LINKED_CARRIERS,
        REGISTER,
        BIND_ACCOUNT,
        LOOK_UP_BARCODE,
        REGISTER_WITH_CODE,
        CHANGE_CODE,
        FORGOT_CODE,
        LINK_CARRIER,
    )
}

PAGE_PATHS = {
    "register": "APIService/generalCarrierRegBlank",
    "link": "APIService/carrierLinkBlank",
    "account": "APIService/carrierBankAccBlank",
    "donate": "APIService/carrierInvDntBlank",
}


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A method that `versions` leaves out is at 1.0. `pages` has each hosted page's parameters."""

    name: str
    digest: str
    seconds_ahead: int
    versions: Mapping[Method, str]
    uuid_names: Mapping[Method, str]
    pages_lists: bool
    pages: Mapping[str, str]

    def version_of(self, method: Method) -> str:
        return self.versions.get(method, "1.0")

    def with_versions(self, by_action: Mapping[str, str]) -> "Profile":
        own = {METHODS[action]: version for action, version in by_action.items()}
        return replace(self, versions={**self.versions, **own})


CURRENT = Profile(
    name="current",
    digest="sha256",
    seconds_ahead=30,
    versions={
        WINNING_LIST: "0.2",
        INVOICE_HEADER: "0.5",
        INVOICE_DETAIL: "0.6",
        LOVE_CODES: "0.2",
        CARRIER_INVOICES: "0.6",
        CARRIER_INVOICE_DETAIL: "0.5",
        DONATE: "0.1",
        LINKED_CARRIERS: "2.0",
        LOOK_UP_BARCODE: "2.0",
    },
    uuid_names={},
    pages_lists=True,
    pages={
        "register": "uuid appID",
        "link": "uuid appID cardCode cardNo verifyCode",
        "account": "uuid appID",
        "donate": "uuid appID cardCode cardNo verifyCode dntNo qryYM",
    },
)
# The specifications of 2015 and 2017, as written.
LEGACY = Profile(
    name="legacy",
    digest="sha1",
    seconds_ahead=10,
    versions={
        WINNING_LIST: "0.2",
        INVOICE_HEADER: "0.3",
        INVOICE_DETAIL: "0.3",
        LOVE_CODES: "0.2",
        CARRIER_INVOICES: "0.2",
        CARRIER_INVOICE_DETAIL: "0.1",
        DONATE: "0.1",
    },
    uuid_names={DONATE: "UUID"},
    pages_lists=False,
    pages={
        "register": "UUID appID",
        "link": "UUID appID CardCode CardNo VerifyCode",
        "account": "UUID appID CardCode CardNo VerifyCode",
        "donate": "UUID appID CardCode CardNo VerifyCode DntNo QryYM",
    },
)
PROFILES = {profile.name: profile for profile in (CURRENT, LEGACY)}


def parse_versions(text: str) -> dict[str, str]:
    """A method's action and its version on each line."""
    actions = {action.lower(): action for action in METHODS}
    versions: dict[str, str] = {}
    for number, line in enumerate(map(narrow, text.splitlines()), start=1):
        if not line:
            continue
        if not (match := re.fullmatch(r"(\w+)[\s=:]+([0-9]{1,2}(?:\.[0-9]{1,2}){0,2})", line)):
            reason = Phrase(
                "Line %(line)s: give a method and its version, such as qryCarrierAgg 2.0.",
                line=number,
            )
        elif (action := actions.get(match[1].lower())) is None:
            reason = Phrase(
                "Line %(line)s: there is no such method. These are: %(methods)s.",
                line=number,
                methods=", ".join(METHODS),
            )
        elif versions.setdefault(action, match[2]) != match[2]:
            reason = Phrase("Line %(line)s: this method has another version above.", line=number)
        else:
            continue
        raise InvalidValueError(reason)
    return versions


def format_versions(versions: Mapping[str, str]) -> str:
    return "\n".join(f"{action} {version}" for action, version in versions.items())
