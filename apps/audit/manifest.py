from django.utils.translation import gettext_lazy as _

from apps.audit import recovery, verification
from apps.declarations.services import Service
from apps.pages.menu import Link, Section

SERVICE = Service(
    checks=[verification.audit_seals_hold],
    precautions=[recovery.audit_events_sealed],
    navigation=[Link(Section.RECORDS, _("Audit log"), "audit:events")],
)
