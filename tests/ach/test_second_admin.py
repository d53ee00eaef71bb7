from apps.ach.services.reference import bank_settings
from tests.approvals.changes import decide, edit


def test_taking_silence_for_payment_waits_for_a_second_admin(admin, second_admin):
    assert edit(admin, "/ach/settings/", lists_successes=True).state == "immediate"
    change = edit(admin, "/ach/settings/", lists_successes=False)
    assert bank_settings().lists_successes
    decide(second_admin, change)
    assert not bank_settings().lists_successes
