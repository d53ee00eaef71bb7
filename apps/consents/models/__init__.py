from apps.consents.models.consents import BusinessType, Consent, Kind, Purpose, State, Validity
from apps.consents.models.exchange import Effect, Package, Reply
from apps.consents.models.setup import Authority, FormTemplate, Policy, Revocation

__all__ = [
    "Authority",
    "BusinessType",
    "Consent",
    "Effect",
    "FormTemplate",
    "Kind",
    "Package",
    "Policy",
    "Purpose",
    "Reply",
    "Revocation",
    "State",
    "Validity",
]
