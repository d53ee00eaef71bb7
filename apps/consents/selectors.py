from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import partial

from django.db.models import Q, QuerySet, TextChoices
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.audit.selectors import history_of
from apps.consents.formats.authorities import Scope
from apps.consents.formats.replies import is_about_serial
from apps.consents.formats.rulings import Record, Word
from apps.consents.formats.signatures import Anchor
from apps.consents.models import Authority, Consent, Package, Policy, Reply, State, Validity
from apps.consents.models.consents import WITH_JCIC
from apps.customers.selectors import id_hash
from apps.taiwan.business_days import BusinessCalendar
from apps.taiwan.identifiers import parse_id_number
from apps.taiwan.language import Phrase
from apps.tenancy.refusals import parsed
from apps.tenancy.selectors import business_calendar
from apps.transport.models import Delivery, DeliveryState


class Queue(TextChoices):
    TO_DO = "to_do", _("Consents for a maker")
    OVERDUE = "overdue", _("Overdue at JCIC")
    EXPIRING = "expiring", _("Consents about to expire")


def current_policy() -> Policy:
    return Policy.objects.first() or Policy()


def all_consents() -> QuerySet[Consent]:
    return Consent.objects.select_related("customer").defer("agreement")


def consents_of(id_number: str) -> QuerySet[Consent]:
    return all_consents().filter(customer__id_hash=id_hash(id_number)).order_by("-id")


def lineage_of(consent: Consent) -> list[Consent]:
    """Every attempt at this consent, from the first to the latest correction."""
    lineage = [consent]
    while earlier := lineage[0].replaces:
        lineage.insert(0, earlier)
    while later := all_consents().filter(replaces=lineage[-1]).first():
        lineage.append(later)
    return lineage


def sendings_of(consent: Consent) -> QuerySet[Delivery]:
    """The deliveries of its packages, without its webhooks."""
    sendings = Delivery.objects.filter(subject_id=consent.pk, file__isnull=False)
    return sendings.select_related("endpoint").order_by("id")


def sendings_with(package: Package) -> QuerySet[Delivery]:
    return sendings_of(package.consent).filter(file_id=package.file_id)


def replies_to(consent: Consent) -> QuerySet[Reply]:
    return Reply.objects.filter(package__consent=consent).select_related("package", "file")


def record_of(consent: Consent) -> Record:
    packages = list(consent.packages.all())
    words = [
        Word(packages.index(r.package), r.code, r.issued_at, is_about_serial(r.message))
        for r in replies_to(consent)
    ]
    return Record(words, dict(enumerate(map(_copies_of, packages))))


def _copies_of(package: Package) -> int:
    may_have_arrived = (DeliveryState.DELIVERED, DeliveryState.UNCONFIRMED)
    arrivals = history_of(*sendings_with(package)).filter(to_state__in=may_have_arrived)
    return arrivals.exclude(from_state=DeliveryState.UNCONFIRMED).count()


@dataclass(frozen=True)
class Clock:
    """Measures how long JCIC has had a consent, in the bank's business days."""

    calendar: BusinessCalendar
    today: date
    allowed: dict[str, int]

    def age_of(self, consent: Consent) -> int | None:
        if consent.state not in WITH_JCIC:
            return None
        return self.calendar.days_between(timezone.localdate(consent.waiting_since_at), self.today)

    def is_overdue(self, consent: Consent) -> bool:
        age = self.age_of(consent)
        return consent.is_live and age is not None and age > self.allowed[consent.state]

    @property
    def overdue(self) -> Q:
        waits = (
            Q(state=s, waiting_since_at__lt=self._deadline(n)) for s, n in self.allowed.items()
        )
        return Q(*waits, _connector=Q.OR) & Q(withdrawn_at=None, customer__isnull=False)

    def _deadline(self, days: int) -> datetime:
        day = self.today if self.calendar.is_open(self.today) else self.calendar.before(self.today)
        for _day in range(days):
            day = self.calendar.before(day)
        return timezone.make_aware(datetime.combine(day, time.min))


def current_clock() -> Clock:
    policy = current_policy()
    allowed = {State.SENT.value: policy.reply_days, State.MANUAL_REVIEW.value: policy.review_days}
    return Clock(business_calendar(), timezone.localdate(), allowed)


def in_queue(queue: str) -> Q:
    if queue == Queue.OVERDUE:
        return current_clock().overdue
    if queue == Queue.EXPIRING:
        return Q(state=State.ACCEPTED) & Consent.having(Validity.EXPIRING, timezone.localdate())
    return Q(needs_maker=True)


@dataclass(frozen=True)
class Verdict:
    reason: str
    message: Phrase
    consent: Consent | None = None

    @property
    def allowed(self) -> bool:
        return self.reason == "allowed"


# From the best that a customer's consents can say to the least.
_VERDICTS: dict[str, tuple[Callable[[Consent], bool], Phrase]] = {
    "allowed": (
        lambda consent: consent.allows_queries,
        Phrase("Yes. JCIC has accepted a consent that covers this today."),
    ),
    "not_accepted": (
        lambda consent: consent.validity in (Validity.IN_FORCE, Validity.EXPIRING),
        Phrase("No. A consent covers this, but JCIC's acceptance is not on record or is in doubt."),
    ),
    "not_yet": (
        lambda consent: consent.validity == Validity.NOT_YET,
        Phrase("No. The consent's period has not begun."),
    ),
    "withdrawn": (
        lambda consent: consent.validity == Validity.WITHDRAWN,
        Phrase("No. The consent was withdrawn."),
    ),
    "expired": (
        lambda consent: consent.validity == Validity.EXPIRED,
        Phrase("No. The consent has expired."),
    ),
}
REASONS = [*_VERDICTS, "no_consent"]


def may_query(*, id_number: str, business_type: str, purpose: str) -> Verdict:
    """Whether the bank may ask JCIC for this data, about this person, today."""
    theirs = consents_of(parsed(parse_id_number, id_number, field="id_number"))
    covering = theirs.filter(business_type=business_type, purposes__contains=[purpose])
    longest_first = list(covering.order_by("-end_date", "-id"))
    for reason, (applies, message) in _VERDICTS.items():
        if consent := next(filter(applies, longest_first), None):
            return Verdict(reason, message, consent)
    return Verdict("no_consent", Phrase("No. No consent covers this data for this business."))


def all_authorities() -> QuerySet[Authority]:
    return Authority.objects.order_by("id")


def trust_anchors() -> list[Anchor]:
    return [
        Anchor(
            bytes(a.certificate), a.list_expires_at, partial(_has_revoked, a), Scope(**a.list_scope)
        )
        for a in Authority.objects.filter(is_active=True)
    ]


def _has_revoked(authority: Authority, serial: int) -> bool:
    return authority.revocations.filter(serial=f"{serial:x}").exists()
