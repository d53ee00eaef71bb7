import pytest
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction

from apps.approvals import services
from apps.approvals.models import Approval
from apps.approvals.selectors import waiting_for
from apps.tenancy.actors import SYSTEM, Actor
from apps.tenancy.models import ApiKey
from apps.tenancy.refusals import ConflictError, RefusedError
from apps.tenancy.roles import Permission
from tests.approvals.subjects import new_subject


@pytest.fixture
def approval(cast):
    return services.request_approval(new_subject(cast), by=cast.maker)


def outcome(approval):
    approval = Approval.objects.get(pk=approval.pk)
    return approval.state, approval.subject.name


def test_a_checkers_approval_has_its_consequence(approval, checker):
    checker.post(f"/approvals/{approval.pk}/approve/")
    assert outcome(approval) == ("approved", "approved")


def test_sending_back_needs_a_reason(approval, checker):
    url = f"/approvals/{approval.pk}/send-back/"
    checker.post(url, {"reason": " "})
    assert outcome(approval) == ("pending", "undecided")
    checker.post(url, {"reason": "印鑑不符"})
    assert outcome(approval) == ("sent_back", "sent back")


def test_nobody_checks_work_that_they_had_a_hand_in(cast):
    approval = services.request_approval(
        new_subject(cast), by=cast.maker, contributors=[cast.checker.id]
    )
    assert not waiting_for(cast.checker).exists()
    with pytest.raises(RefusedError, match="another checker"):
        services.approve(approval=approval, by=cast.checker)


def test_the_database_too_refuses_a_maker_as_checker(approval, cast):
    with pytest.raises(IntegrityError, match="checker_is_not_a_maker"), transaction.atomic():
        Approval.objects.update(checker_id=cast.maker.id)


def test_neither_a_key_nor_the_portal_itself_can_approve(approval):
    for actor in (SYSTEM, Actor.of_key(ApiKey(permissions=list(Permission)))):
        with pytest.raises(PermissionDenied):
            services.approve(approval=approval, by=actor)


def test_the_slower_of_two_decisions_is_refused(approval, cast):
    stale = Approval.objects.get()
    services.approve(approval=approval, by=cast.checker)
    with pytest.raises(ConflictError):
        services.send_back(approval=stale, reason="no", by=cast.checker)
    assert outcome(approval) == ("approved", "approved")
