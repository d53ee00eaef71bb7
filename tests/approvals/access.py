from apps.administration.operations import ADD_USER
from apps.approvals.services import request_approval
from apps.sandbox import tenants
from tests.access_rules import ADMIN, AUDITOR, CHECKER, READERS, Rule
from tests.approvals.subjects import new_subject


def rules(cast, site):
    approval = request_approval(new_subject(cast), by=cast.maker)
    tenants.add_second_admin(tenants.BANKS[0], password_hash="!")
    values = {"username": "lin", "name": "林", "email": "lin@example.com", "role": "maker"}
    change = ADD_USER.perform(None, values, by=cast.admin).change
    deciding = ("approve-change", "send-change-back", "withdraw-change", "collect-secret")
    return [
        Rule("approvals:approvals", READERS),
        Rule("approvals:approve", CHECKER, (approval,)),
        Rule("approvals:send-back", CHECKER, (approval,)),
        Rule("approvals:changes", ADMIN | AUDITOR),
        Rule("approvals:change", ADMIN | AUDITOR, (change,)),
        *(Rule(f"approvals:{name}", ADMIN, (change,)) for name in deciding),
    ]
