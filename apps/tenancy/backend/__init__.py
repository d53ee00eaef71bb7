"""PostgreSQL, with the tenant scope on every connection."""
