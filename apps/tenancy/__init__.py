"""Banks, merchants, users, roles and API keys, and the walls between tenants."""
