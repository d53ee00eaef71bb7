from apps.access.holders import fingerprint, holders
from apps.access.services.reviews import sign_off
from apps.tenancy.models import ApiKey, User
from tests.access_rules import ADMIN, AUDITOR, USERS, Rule


def rules(cast, site):
    review = sign_off(conclusion="In order", seen=fingerprint(holders()), by=cast.admin)
    reading = {"policy": (), "present": (), "reviews": (), "review": (review,)}
    of_the_policy = (
        "edit-account-rules",
        "edit-staff-networks",
        "set-provider",
        "remove-provider",
        "require-single-sign-on",
        "allow-passwords",
    )
    managing = {
        **dict.fromkeys((*of_the_policy, "sign-off"), ()),
        "edit-key-networks": (ApiKey.objects.first(),),
        "unlink": (User.objects.get(username="jade-maker"),),
    }
    return [
        Rule("access:sessions", USERS),
        *(Rule(f"access:{name}", ADMIN | AUDITOR, args) for name, args in reading.items()),
        *(Rule(f"access:{name}", ADMIN, args) for name, args in managing.items()),
    ]
