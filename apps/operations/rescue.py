"""The operator's way back for a bank admin whom no other admin can help."""

from dataclasses import replace
from smtplib import SMTPRecipientsRefused

from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.mail import get_connection
from django.db import transaction

from apps.audit import services as audit
from apps.audit.models import Verb
from apps.operations.alerting import in_both_languages
from apps.taiwan.language import Phrase
from apps.tenancy.actors import SYSTEM
from apps.tenancy.models import User
from apps.tenancy.refusals import RefusedError
from apps.tenancy.roles import Role


@transaction.atomic
def reset_authenticator(*, admin: User, operator: str, reason: str) -> None:
    """The password stays, so this alone lets nobody in. The lost phone is signed out."""
    if admin.role != Role.BANK_ADMIN:
        raise RefusedError(Phrase("This user is no bank admin. A bank admin can reset their app."))
    removed, _kinds = Authenticator.objects.filter(user=admin).delete()
    if not removed:
        raise RefusedError(Phrase("This user has no authenticator app."))
    for session in Session.objects.iterator():
        if session.get_decoded().get(SESSION_KEY) == str(admin.pk):
            session.delete()
    note = Phrase("The operator reset the authenticator app: %(reason)s", reason=reason)
    audit.record(admin, Verb.CHANGED, by=replace(SYSTEM, name=f"operator ({operator})"), note=note)


def tell_of_reset(admin: User) -> None:
    """Every admin and auditor of the bank, so that a reset nobody asked for is noticed."""
    lines: list[Phrase | str] = [
        Phrase(
            "The operator has reset the authenticator app of a bank admin. The audit log says "
            "whose, and why. If nobody asked for this, tell your security officer now."
        ),
        f"{settings.PUBLIC_URL}{admin.get_absolute_url()}",
    ]
    subject = Phrase("The authenticator app was reset.")
    told = User.objects.filter(is_active=True, role__in=[Role.BANK_ADMIN, Role.AUDITOR])
    refused: list[str] = []
    with get_connection() as server:
        for address in sorted({*told.values_list("email", flat=True), admin.email}):
            try:
                server.send_messages([in_both_languages(subject, lines, to=address)])
            except (SMTPRecipientsRefused, ValueError):  # Or it cannot be encoded.
                refused.append(address)
    if refused:
        raise OSError(f"the mail server refused {', '.join(refused)}")
