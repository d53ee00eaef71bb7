from typing import Any

from django import template
from django.db.models import Model

from apps.approvals.selectors import approvals_of, waiting_for
from apps.tenancy.roles import Permission

register = template.Library()


@register.inclusion_tag("approvals/decision.html", takes_context=True)
def decision(context: template.Context, subject: Model) -> dict[str, Any]:
    """Where the subject's latest approval stands, with a checker's buttons."""
    actor = context["request"].actor
    approval = approvals_of(subject).last()
    if approval is None or not actor.may(Permission.APPROVE):
        return {"approval": approval}
    return {
        "approval": approval,
        "may_decide": actor.id not in approval.maker_ids,
        "following": waiting_for(actor).exclude(pk=approval.pk).first(),
    }
