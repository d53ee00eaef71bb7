"""The words in which each app's `access.py` says who may use each of its URLs."""

from dataclasses import dataclass

ADMIN = frozenset({"bank_admin"})
MAKER = frozenset({"maker"})
CHECKER = frozenset({"checker"})
AUDITOR = frozenset({"auditor"})
MERCHANT_ADMIN = frozenset({"merchant_admin"})
MERCHANT_VIEWER = frozenset({"merchant_viewer"})
READERS = MAKER | CHECKER | AUDITOR
STAFF = ADMIN | READERS
MERCHANTS = MERCHANT_ADMIN | MERCHANT_VIEWER
USERS = STAFF | MERCHANTS
PUBLIC = USERS | {"anonymous"}

BANK_KEY = frozenset({"bank_key"})
MERCHANT_KEY = frozenset({"merchant_key"})
KEYS = BANK_KEY | MERCHANT_KEY
ANY_KEY = KEYS | {"key_without_permissions"}


@dataclass(frozen=True)
class Rule:
    """`args` fill the URL; a model among them must be the first merchant's, or the bank's own.

    `writers` may POST, if they are not the same as those `allowed` to GET. `shared` marks an
    object that all of the bank's merchants may see. Of a key or a role that has the permission
    but must not find the object, `hidden_from` expects a 404.
    """

    name: str
    allowed: frozenset[str]
    args: tuple = ()
    writers: frozenset[str] | None = None
    shared: bool = False
    hidden_from: frozenset[str] = frozenset()
