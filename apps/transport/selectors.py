from uuid import UUID

from django.db.models import Model, Q, QuerySet

from apps.taiwan.language import Phrase
from apps.tenancy.refusals import RefusedError
from apps.transport.models import Delivery, DeliveryState, Endpoint
from apps.transport.routes import Route


def find_endpoint(route: Route, *, merchant_id: UUID | None = None) -> Endpoint | None:
    return Endpoint.objects.filter(Q(merchant_id=merchant_id), route=route.key).first()


def endpoint_for(route: Route, *, merchant_id: UUID | None = None) -> Endpoint:
    if endpoint := find_endpoint(route, merchant_id=merchant_id):
        return endpoint
    raise RefusedError(
        Phrase("A bank admin must first set up the endpoint “%(route)s”.", route=route.label)
    )


def endpoints_in_trouble() -> QuerySet[Endpoint]:
    return Endpoint.objects.filter(Q(poll_failure__isnull=False) | Q(send_failure__isnull=False))


def deliveries_of(subject: Model) -> QuerySet[Delivery]:
    return Delivery.objects.filter(subject_id=subject.pk).select_related("endpoint").order_by("id")


def deliveries_in(state: DeliveryState) -> QuerySet[Delivery]:
    return Delivery.objects.filter(state=state)


def unsent_to(endpoint: Endpoint) -> QuerySet[Delivery]:
    return endpoint.deliveries.exclude(state__in=[DeliveryState.DELIVERED, DeliveryState.CANCELLED])


def held_deliveries() -> QuerySet[Delivery]:
    return deliveries_in(DeliveryState.PENDING).filter(is_held=True)
