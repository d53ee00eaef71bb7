"""Changing the rules, and telling which changes only tighten them."""

from collections.abc import Mapping

from django.db import transaction

from apps.access import networks as lists
from apps.access.models import KeyNetworks, SignInPolicy, SignInRecord
from apps.access.selectors import current_policy, record_of
from apps.access.services.passwords import forget_beyond_policy
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.declarations.control import Shift
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor
from apps.tenancy.models import ApiKey
from apps.tenancy.refusals import RefusedError
from apps.tenancy.selectors import active_admins


def is_sooner(before: int | None, after: int | None) -> bool:
    """Of a number of days, where None is never."""
    return after is not None and (before is None or after < before)


def is_more(before: int | None, after: int | None) -> bool:
    return (after or 0) > (before or 0)


@transaction.atomic
def change_account_rules(
    policy: SignInPolicy,
    *,
    password_days: int | None = None,
    remembered_passwords: int | None = None,
    idle_days: int | None = None,
    by: Actor,
) -> None:
    audit.update(
        policy,
        by=by,
        password_days=password_days,
        remembered_passwords=remembered_passwords,
        idle_days=idle_days,
    )
    forget_beyond_policy(policy)


def narrows_around_every_admin(before: str, after: str) -> bool:
    return not lists.widens(before, after) and not _admins_outside(after)


@transaction.atomic
def change_staff_networks(policy: SignInPolicy, *, staff_networks: str = "", by: Actor) -> None:
    _require_own_address_in(staff_networks, by=by)
    # Where a second admin is asked, two have agreed to it.
    if not policy.bank.has_dual_control and (outside := _admins_outside(staff_networks)):
        reason = Phrase(
            "These admins were not last seen in those networks: %(admins)s",
            admins=", ".join(outside),
        )
        raise RefusedError(reason, field="staff_networks")
    audit.update(policy, by=by, staff_networks=staff_networks)


def widens_key_networks(altered: Mapping[str, Shift]) -> bool:
    before, after = altered.get("networks", ("", ""))
    return lists.widens(before or "", after)


def why_no_networks_to_set(key: ApiKey) -> Phrase | None:
    return None if key.is_usable else Phrase("This key is revoked or has expired.")


@transaction.atomic
def change_key_networks(key: ApiKey, *, networks: str = "", by: Actor) -> KeyNetworks:
    rule, _ = KeyNetworks.objects.get_or_create(key=key, merchant=key.merchant)
    if networks != rule.networks:
        rule.networks = networks
        rule.save(update_fields=["networks"])
        label = audit.label_of(rule, "networks")
        note = Phrase("%(field)s → %(value)s", field=label, value=networks or "—")
        audit.record(key, Verb.CHANGED, by=by, note=note)
    return rule


@transaction.atomic
def reopen(*, networks: bool, passwords: bool, reason: str, by: Actor) -> None:
    """For the operator, when no admin can get in to change the policy."""
    policy = current_policy()
    note = Phrase("The operator reopened signing in: %(reason)s", reason=reason)
    audit.record(policy, Verb.NOTED, by=by, note=note)
    if networks:
        audit.update(policy, by=by, staff_networks="")
    if passwords:
        audit.update(policy, by=by, requires_single_sign_on=False)


def _require_own_address_in(networks: str, *, by: Actor) -> None:
    records = SignInRecord.objects.filter(user__in=[by.id])
    address = records.values_list("last_address", flat=True).first()
    if lists.allows(networks, address):
        return
    if address is None:
        reason = Phrase("The portal cannot tell your address. Ask the operator to check the proxy.")
    else:
        reason = Phrase("This would shut you out: your address is %(address)s.", address=address)
    raise RefusedError(reason, field="staff_networks")


def _admins_outside(networks: str) -> list[str]:
    """One whose address is not known yet is among them."""
    admins = active_admins().order_by("username")
    return [a.username for a in admins if not lists.allows(networks, record_of(a).last_address)]
