from dataclasses import asdict

from django.db import transaction

from apps.access.holders import fingerprint, holders
from apps.access.models import Review
from apps.audit import services as audit
from apps.audit.models import Verb
from apps.taiwan.language import Phrase
from apps.tenancy.actors import Actor, ActorKind
from apps.tenancy.refusals import ConflictError


@transaction.atomic
def sign_off(*, conclusion: str, seen: str = "", by: Actor) -> Review:
    """`seen` is the fingerprint of what the admin read. Nothing else can be signed off."""
    present = holders()
    if seen != fingerprint(present):
        raise ConflictError(
            Phrase("Access has changed since you opened the review. Read it again.")
        )
    review = Review.objects.create(
        holders=[asdict(holder) for holder in present], signed_by=by.name, conclusion=conclusion
    )
    users = sum(holder.kind == ActorKind.USER for holder in present)
    note = Phrase(
        "Signed off the access of %(users)s users and %(keys)s keys: %(conclusion)s",
        users=users,
        keys=len(present) - users,
        conclusion=conclusion,
    )
    audit.record(review, Verb.CREATED, by=by, note=note)
    return review
