"""Giving virtual accounts their numbers, so that no two share a reference."""

from collections.abc import Collection, Iterable
from string import digits
from uuid import UUID

from apps.collection.models import CheckMode, Scheme, VirtualAccount
from apps.collection.models.accounts import account_key
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import RefusedError

Wanted = tuple[Scheme, str]
_MOST_SERIALS_AHEAD = 500


class Numbering:
    """Locks the schemes until the commit, so a reference that is found free stays free.

    It is told what will be `wanted`, with "" for any free reference, and looks that up at once.
    """

    def __init__(self, wanted: Collection[Wanted]) -> None:
        schemes = Scheme.objects.filter(pk__in={scheme.pk for scheme, _reference in wanted})
        locked = schemes.select_for_update(no_key=True).order_by("pk")
        self._stored_serials = dict(locked.values_list("pk", "last_serial"))
        self._serials = dict(self._stored_serials)
        self._keys: dict[tuple[UUID, str], set[str]] = {}
        self._taken: set[str] = set()
        self._serials_ahead = sum(not reference for _scheme, reference in wanted)
        self._look_up((scheme, reference) for scheme, reference in wanted if reference)

    def give_number(self, account: VirtualAccount, reference: str) -> VirtualAccount:
        scheme = account.scheme
        reference = reference or self._next_free_reference(scheme)
        if self._is_taken(scheme, reference):
            raise RefusedError(Phrase("This reference has been issued already."), field="reference")
        account.number = scheme.number_for(reference, account.amount)
        account.key = key = account_key(account.number)
        self._taken.add(key)
        return account

    def save(self) -> None:
        for pk, serial in self._serials.items() - self._stored_serials.items():
            Scheme.objects.filter(pk=pk).update(last_serial=serial)

    def _is_taken(self, scheme: Scheme, reference: str) -> bool:
        return not self._taken.isdisjoint(self._keys[scheme.pk, reference])

    def _next_free_reference(self, scheme: Scheme) -> str:
        width = scheme.reference_length
        serials = range(self._serials[scheme.pk] + 1, 10**width)
        for passed, serial in enumerate(serials):
            reference = str(serial).zfill(width)
            if (scheme.pk, reference) not in self._keys:
                ahead = serials[passed:][: min(self._serials_ahead + passed, _MOST_SERIALS_AHEAD)]
                self._look_up((scheme, str(each).zfill(width)) for each in ahead)
            if not self._is_taken(scheme, reference):
                self._serials[scheme.pk] = serial
                return reference
        raise RefusedError(Phrase("This scheme has no free reference left. Add another scheme."))

    def _look_up(self, wanted: Iterable[Wanted]) -> None:
        keys = {(scheme.pk, reference): _keys_of(scheme, reference) for scheme, reference in wanted}
        self._keys |= keys
        issued = VirtualAccount.objects.filter(key__in=set().union(*keys.values()))
        self._taken.update(key.hex for key in issued.values_list("key", flat=True))


def _keys_of(scheme: Scheme, reference: str) -> set[str]:
    """Where the check digit covers the amount, one reference could have any of ten."""
    if scheme.check_mode == CheckMode.AMOUNT:
        return {account_key(scheme.company_code + reference + digit) for digit in digits}
    return {account_key(scheme.number_for(reference, None))}
