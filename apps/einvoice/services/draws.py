"""Fetching each period's winning numbers, and checking every invoice against them."""

from contextlib import suppress
from dataclasses import asdict

from django.db import transaction
from django.utils import timezone

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.einvoice.client import PlatformError, RefusalError, codes
from apps.einvoice.formats import periods
from apps.einvoice.formats.prizes import WinningNumbers
from apps.einvoice.models import Draw
from apps.einvoice.selectors.invoices import missing_draws
from apps.einvoice.services import confirming, prizes
from apps.einvoice.services.connection import calling, refusing
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.background import bank_task
from apps.tenancy.locks import try_lock
from apps.tenancy.refusals import RefusedError, parsed


@bank_task
def fetch_missing() -> None:
    """What fails now is asked for again by the next sweep."""
    with try_lock("einvoice-draws") as acquired, suppress(PlatformError), calling() as client:
        for period in missing_draws() if acquired else ():
            try:
                record_draw(numbers=client.winning_numbers(period), by=SYSTEM)
            except PlatformError as error:
                if isinstance(error, RefusalError) and error.code == codes.SUSPENDED:
                    raise


def fetch_draw(*, period: str, by: Actor) -> Draw:
    period = parsed(periods.parse_period, period, field="period")
    if timezone.localdate() < (day := periods.draw_date(period)):
        raise RefusedError(Phrase("This period is drawn on %(day)s.", day=day), field="period")
    if known := Draw.objects.filter(period=period).first():
        return known
    with refusing(), calling() as client:
        numbers = client.winning_numbers(period)
    return record_draw(numbers=numbers, by=by)


@transaction.atomic
def record_draw(*, numbers: WinningNumbers, by: Actor) -> Draw:
    """Cloud-only prizes are not among the numbers: each carrier's daily sync asks for them."""
    prizes.lock_invoices()
    draw, is_new = Draw.objects.get_or_create(
        period=numbers.period, defaults={"announced": asdict(numbers)}
    )
    if is_new:
        audit.record(draw, Verb.CREATED, by=by)
        prizes.check_new_draw(draw)
        confirming.confirm_what_is_due.enqueue()
    return draw
