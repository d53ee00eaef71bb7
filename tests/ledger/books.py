from datetime import date, datetime

from apps.ledger import services
from apps.ledger.models import AccountKind
from apps.ledger.selectors import trial_balance
from apps.taiwan.dates import TAIPEI
from apps.taiwan.language import Phrase


def account(code):
    return services.open_account(code=code, name=Phrase.verbatim(code), kind=AccountKind.ASSET)


def balance_of(account, *, on=None):
    return trial_balance(on=on).get(pk=account.pk).balance


def post(*legs, key="first", day=18):
    moment = datetime(2026, 12, day, 9, tzinfo=TAIPEI)
    return services.post(*legs, key=key, booking_date=date(2026, 12, day), occurred_at=moment)


def transfer(amount, **details):
    legs = services.debit(account("cash"), amount), services.credit(account("owed"), amount)
    return post(*legs, **details)
