from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, TruncMonth
from django.utils import timezone

from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import NT_DOLLARS
from apps.einvoice.models import CarrierState, Draw, Invoice, InvoiceState, Outcome, Source
from apps.einvoice.models.invoices import IN_THE_DRAW
from apps.taiwan.language import Phrase

# As far back as a carrier's invoices can be listed.
_RECENT_DRAWS = 4

_SETTLED = Q(source=Source.PAPER) | Q(is_cloud_checked=True)
_NO_PRIZE_YET = IN_THE_DRAW & Q(prize="", may_have_won=False)
WITH_OUTCOME = {
    Outcome.WON: ~Q(prize=""),
    Outcome.UNPROVED: Q(may_have_won=True),
    Outcome.DONATED: Q(is_donated=True),
    Outcome.EXCLUDED: ~IN_THE_DRAW & Q(is_donated=False),
    Outcome.PENDING: _NO_PRIZE_YET & Q(is_drawn=False),
    Outcome.LOST: _NO_PRIZE_YET & Q(is_drawn=True) & _SETTLED,
    Outcome.UNMATCHED: _NO_PRIZE_YET & Q(is_drawn=True) & ~_SETTLED,
}
_NO_PURCHASE = Q(state__in=[InvoiceState.VOID, InvoiceState.NOT_FOUND])
_SPENT = ~_NO_PURCHASE & Q(currency=NT_DOLLARS, amount__isnull=False)


def invoices() -> QuerySet[Invoice]:
    drawn: Any = {"is_drawn": Exists(Draw.objects.filter(period=OuterRef("period")))}
    rows: QuerySet[Invoice] = Invoice.objects.select_related("customer").annotate(**drawn)
    return rows.order_by("-issue_date", "-id")


def winners() -> QuerySet[Invoice]:
    return invoices().filter(WITH_OUTCOME[Outcome.WON])


def first_claimable_period() -> str:
    today = timezone.localdate()
    latest = periods.latest_drawn(today)
    earlier = periods.period_before(latest)
    return earlier if today <= periods.claim_dates(earlier)[1] else latest


def draws() -> QuerySet[Draw]:
    won = Invoice.objects.filter(WITH_OUTCOME[Outcome.WON], period=OuterRef("period"))
    by_period = won.values("period")
    return Draw.objects.annotate(
        winners=Coalesce(Subquery(by_period.annotate(n=Count("pk")).values("n")), 0),
        prize_money=Coalesce(Subquery(by_period.annotate(n=Sum("prize_amount")).values("n")), 0),
    )


def missing_draws() -> list[str]:
    """The latest periods, and any earlier one that has invoices, whose numbers are not in."""
    stored = set(Draw.objects.values_list("period", flat=True))
    period = periods.latest_drawn(timezone.localdate())
    earliest = Invoice.objects.aggregate(period=Min("period", default=period))["period"]
    wanted: list[str] = []
    while len(wanted) < _RECENT_DRAWS or period >= earliest:
        is_recent = len(wanted) < _RECENT_DRAWS
        if is_recent or (period not in stored and Invoice.objects.filter(period=period).exists()):
            wanted.append(period)
        period = periods.period_before(period)
    return [period for period in wanted if period not in stored]


def due_for_verification() -> QuerySet[Invoice]:
    due = Invoice.objects.filter(source=Source.PAPER, due_at__lte=timezone.now())
    return due.order_by("due_at")


def objection_to_donating(invoice: Invoice) -> Phrase | None:
    if invoice.is_donated:
        return Phrase("This invoice has been donated already.")
    if invoice.carrier is None:
        return Phrase("Only an invoice in a carrier can be donated here.")
    if invoice.carrier.state != CarrierState.ACTIVE:
        return Phrase("Enter or reset the carrier's verification code first.")
    if invoice.buyer:
        return Phrase("An invoice made out to a business cannot be donated. Choose another.")
    if timezone.localdate() >= invoice.draw_date:
        return Phrase("An invoice can be donated only before its draw.")
    if invoice.state != InvoiceState.ISSUED or not invoice.is_donatable:
        return Phrase("The platform does not let this invoice be donated.")
    return None


def spending(among: QuerySet[Invoice], *by: str) -> QuerySet[Any]:
    """Counts and NT$ totals by `month`, by `seller_name` or by both."""
    spent = among.filter(_SPENT).annotate(month=TruncMonth("issue_date")).order_by()
    totals: QuerySet[Any] = spent.values(*by).annotate(count=Count("pk"), total=Sum("amount"))
    return totals


def monthly_totals(among: QuerySet[Invoice]) -> dict[date, Decimal]:
    """Every month from the first to the last, those with no spending too."""
    totals = {row["month"]: row["total"] for row in spending(among, "month")}
    months = periods.months_between(min(totals), max(totals)) if totals else ()
    return {month: totals.get(month, Decimal()) for month, _last in months}
