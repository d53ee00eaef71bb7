from typing import Any

from django import template
from django.db.models import Model

from apps.approvals.selectors import approvals_of, waiting_for
from apps.tenancy.roles import Permission
from apps.tenancy.selectors import active_admins, current_bank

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


@register.inclusion_tag("approvals/lone_admin.html", takes_context=True)
def lone_admin_warning(context: template.Context) -> dict[str, Any]:
    """Stands on every page of those who read the settings, until the operator has acted."""
    actor = context["request"].actor
    if not actor.may(Permission.SETTINGS_VIEW):
        return {}
    with actor.scope():
        if not current_bank().has_dual_control:
            return {"is_unchecked": True}
        return {"is_alone": not active_admins()[1:].exists()}
