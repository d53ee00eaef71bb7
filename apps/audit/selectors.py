from uuid import UUID

from django.db.models import Model, QuerySet

from apps.audit.models import Event


def history_of(*subjects: Model) -> QuerySet[Event]:
    return Event.objects.filter(subject_id__in=[subject.pk for subject in subjects]).order_by("id")


def history_of_customer(customer_id: UUID) -> QuerySet[Event]:
    return Event.objects.filter(customer_id=customer_id).order_by("created_at", "id")
