"""How long a password lasts, and which cannot be chosen again."""

from datetime import timedelta

from django.contrib.auth.hashers import check_password
from django.utils import timezone

from apps.access.models import SignInPolicy, SignInRecord
from apps.access.selectors import current_policy, record_of
from apps.tenancy.models import User


def has_expired(user: User, record: SignInRecord, policy: SignInPolicy) -> bool:
    if policy.password_days is None:
        return False
    # A password of unknown age is taken to be as old as its account.
    chosen_at = record.password_changed_at or user.created_at
    return timezone.now() - chosen_at > timedelta(days=policy.password_days)


def was_used_lately(user: User, password: str) -> bool:
    policy = current_policy()
    # An age would mean nothing if the password that has expired could be chosen again.
    remembered = policy.remembered_passwords or int(policy.password_days is not None)
    hashes = [user.password, *record_of(user).earlier_passwords][:remembered]
    return any(check_password(password, each) for each in hashes)


def note_change(user: User) -> None:
    """Call it while the user still has the password that is being replaced."""
    record = record_of(user)
    replaced = [user.password] if user.has_usable_password() else []
    record.earlier_passwords = [*replaced, *record.earlier_passwords][: _kept_by(current_policy())]
    record.password_changed_at = timezone.now()
    record.save(update_fields=["earlier_passwords", "password_changed_at"])


def forget_beyond_policy(policy: SignInPolicy) -> None:
    kept = _kept_by(policy)
    for record in SignInRecord.objects.all():
        if record.earlier_passwords[kept:]:
            record.earlier_passwords = record.earlier_passwords[:kept]
            record.save(update_fields=["earlier_passwords"])


def _kept_by(policy: SignInPolicy) -> int:
    """The latest password is the user's own, and needs no keeping."""
    return (policy.remembered_passwords or 1) - 1
