from datetime import timedelta

from django.utils import timezone

from apps.rest.idempotency import MEMORY
from apps.rest.models import RememberedResponse
from apps.tenancy.background import periodic


@periodic(every=timedelta(hours=1))
def forget_old_responses() -> None:
    RememberedResponse.objects.filter(created_at__lt=timezone.now() - MEMORY).delete()
