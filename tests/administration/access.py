from datetime import date

from apps.administration.services.banks import override_day
from apps.tenancy.models import ApiKey, User
from tests.access_rules import ADMIN, ANY_KEY, AUDITOR, Rule


def rules(cast, site):
    merchant, user = cast.merchants[0], User.objects.get(username="school-viewer")
    key = ApiKey.objects.filter(merchant=merchant).first()
    day = override_day(day=date(2026, 7, 10), is_open=False, reason="颱風", by=cast.admin)
    reading = {"bank": (), "overrides": (), "merchants": (), "users": (), "keys": ()}
    reading |= {"override": (day,), "merchant": (merchant,), "user": (user,), "key": (key,)}
    managing = {
        **dict.fromkeys(("edit-bank", "add-override", "add-merchant", "add-user", "add-key"), ()),
        **dict.fromkeys(("edit-user", "invite", "reset-second-factor"), (user,)),
        "remove-override": (day,),
        "edit-merchant": (merchant,),
        **dict.fromkeys(("revoke-key", "renew-key", "end-overlap"), (key,)),
    }
    return [
        *(Rule(f"administration:{name}", ADMIN | AUDITOR, args) for name, args in reading.items()),
        *(Rule(f"administration:{name}", ADMIN, args) for name, args in managing.items()),
        Rule("api:merchants-list", ANY_KEY),
        Rule("api:merchants-detail", ANY_KEY, (merchant,)),
    ]
