from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce, TruncMonth
from django.utils import timezone

from apps.einvoice.formats import periods
from apps.einvoice.formats.invoices import HIDDEN, NT_DOLLARS
from apps.einvoice.models import CarrierState, Draw, Invoice, InvoiceState, Outcome, Source
from apps.einvoice.models.invoices import IN_A_LIST, IN_THE_DRAW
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

_FOR_A_BUSINESS = Phrase(
    "It is made out to a buyer with a tax number. A business or a government body cannot claim "
    "a prize. An association or a professional practice may, so ask who the buyer is."
)
_UNKNOWN = Phrase("The platform does not know it. It is asked again until the last day to claim.")
_WRONG_CODE = Phrase("The random code is not its own.")
_UNCLEAR = Phrase("The platform does not say that it was issued.")
_ONLY_IN_AN_EXPORT = Phrase(
    "It comes from an export, which can be edited. Add the customer's carrier, or add it as a "
    "paper invoice with its random code."
)
_NOT_ANSWERED = Phrase("The platform has yet to answer about it.")
_NO_DETAILS = Phrase("The platform gave no details of it, so its random code is not proved.")
_ANOTHERS = Phrase(
    "Another customer holds the same invoice, and has its prize. Search for its number, and "
    "remove the wrong one."
)


def invoices() -> QuerySet[Invoice]:
    drawn: Any = {"is_drawn": Exists(Draw.objects.filter(period=OuterRef("period")))}
    rows: QuerySet[Invoice] = Invoice.objects.select_related("customer").annotate(**drawn)
    return rows.order_by("-issue_date", "-id")


def with_number(number: str) -> QuerySet[Invoice]:
    """As it is shown, or a search would give a donated invoice's last digits away."""
    found = invoices().filter(shown_number=number)
    return found if number.endswith(HIDDEN) else found.filter(number=number)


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
    in_doubt = ~IN_A_LIST | Q(is_stale=True) | Q(state=InvoiceState.NOT_FOUND)
    return Invoice.objects.filter(in_doubt, due_at__lte=timezone.now()).order_by("due_at")


def why_not_a_winner(invoice: Invoice) -> Phrase | None:
    """Why an invoice whose number wins has no prize."""
    if not invoice.may_have_won:
        return None
    reasons = {
        _FOR_A_BUSINESS: invoice.is_for_business,
        _UNKNOWN: invoice.state == InvoiceState.NOT_FOUND,
        _WRONG_CODE: invoice.state == InvoiceState.MISMATCHED,
        _UNCLEAR: invoice.state == InvoiceState.UNCLEAR,
        _ONLY_IN_AN_EXPORT: invoice.source == Source.EXPORT,
        _NOT_ANSWERED: invoice.state == InvoiceState.UNVERIFIED or invoice.is_stale,
        _NO_DETAILS: not invoice.is_proved,
    }
    return next((reason for reason, applies in reasons.items() if applies), _ANOTHERS)


def objection_to_donating(invoice: Invoice) -> Phrase | None:
    if invoice.is_donated:
        return Phrase("This invoice has been donated already.")
    if invoice.carrier is None:
        return Phrase("Only an invoice in a carrier can be donated here.")
    if invoice.carrier.state != CarrierState.ACTIVE:
        return Phrase("Enter or reset the carrier's verification code first.")
    if invoice.is_for_business:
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
