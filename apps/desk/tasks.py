from datetime import timedelta

from django.utils import timezone

from apps.desk import services
from apps.tenancy.background import periodic


@periodic(every=timedelta(hours=1))
def forget_dropped_files() -> None:
    services.forget_dropped_files(before=timezone.now() - timedelta(days=1))
