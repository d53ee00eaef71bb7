from datetime import timedelta

from apps.access.services import idle, sessions
from apps.tenancy.background import periodic
from apps.tenancy.models import User


@periodic(every=timedelta(hours=1))
def close_what_is_unused() -> None:
    idle.stop_clocks_of_the_inactive()
    idle.suspend_idle(User.objects.all())
    sessions.forget_abandoned()
