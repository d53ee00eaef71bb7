from apps.approvals.services import request_approval
from tests.access_rules import CHECKER, READERS, Rule
from tests.approvals.subjects import new_subject


def rules(cast, site):
    approval = request_approval(new_subject(cast), by=cast.maker)
    return [
        Rule("approvals:approvals", READERS),
        Rule("approvals:approve", CHECKER, (approval,)),
        Rule("approvals:send-back", CHECKER, (approval,)),
    ]
